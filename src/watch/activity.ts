import type { PooledEngine } from '../engine/actors/actor-pool.js'
import type { KeySession, SnapshotWatcher } from '../engine/actors/key-session.js'
import type { Activity } from './read-state.js'

/**
 * Follows what the actors of some keys are doing. Responses cannot tell: a stream hears nothing when another reader
 * starts a fetch, or when the search for a local copy after a failed one finds none.
 */
export class KeyActivity {
  private sessions: KeySession[] = []
  private readonly engine: PooledEngine
  private readonly watcher: SnapshotWatcher

  constructor(engine: PooledEngine, onChange: () => void) {
    this.engine = engine
    this.watcher = { next: onChange }
  }

  /** What these keys are doing now. From here on it tells of their changes, and of no others. */
  follow(ids: readonly string[]): Activity {
    const sessions = ids.flatMap((id) => this.engine.pool.sessions.get(id) ?? [])
    if (sessions.length !== this.sessions.length || sessions.some((one, index) => one !== this.sessions[index])) {
      this.close()
      this.sessions = sessions
      for (const session of sessions) session.beWatched(undefined).add(this.watcher)
    }
    if (sessions.some(({ audience }) => audience.waiting.size > 0)) return 'fetching'
    return sessions.some(({ actor }) => actor.getSnapshot().value.read !== 'idle') ? 'looking' : 'resting'
  }

  close(): void {
    // An actor that failed has handed its watchers to the next.
    for (const { id, watchers } of this.sessions.splice(0)) {
      watchers?.delete(this.watcher)
      this.engine.pool.sessions.get(id)?.watchers?.delete(this.watcher)
    }
  }
}
