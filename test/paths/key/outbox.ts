import type { Simulation } from '../simulation.js'
import type { Jobs } from './jobs.js'
import type { Copy, Job, Options, World, Write } from './world.js'

/** All that queued behind the oldest write go as one: the newest value, for all of their callers. */
export function coalesce(writes: Write[]): Write[] {
  return writes.slice(-1).map((newest) => ({ ...newest, callers: writes.flatMap(({ callers }) => callers) }))
}

/** The pending writes, and the registry as one key sees it. */
export function createOutbox({ world, send, say }: Simulation<World>, { source, storage }: Options, jobs: Jobs) {
  const unflag = jobs.define('bookkeeper: cleared', () => (world.isFlagged = false))
  const count = () => (world.areWritesUnseen ? 0 : world.writes.length)

  function answer(writes: Write[], words: string): void {
    for (const write of writes) for (const caller of write.callers.splice(0)) say(caller, words)
  }

  function answerSync(): void {
    if (world.syncCall) say('sync', `${count()} pending`)
    world.syncCall = null
  }

  function replace(writes: Write[]): void {
    if (writes[0]?.id !== world.writes[0]?.id) {
      Object.assign(world, { syncError: null, conflicts: 0 })
      if (world.isPosting) send('post.withdrawn')
    }
    world.writes = writes
    if (writes.length > 0) return
    world.isHeld = false
    unflag(['bookkeeper idle'])
    if (!world.turn) answerSync()
  }

  /** The key shows its newest pending write, else its last confirmed value. */
  function commit(writes: Write[], base: Copy, rejected: Write[] = []) {
    const newest = writes.at(-1)
    const copy: Copy = newest ? { value: newest.value, pending: true } : { ...base }
    world.base = base
    world.rejected.push(...rejected.map(({ id, value }) => ({ id, value })))
    if (source || storage) world.disk = { value: copy.value, ...(copy.stale && { stale: true }) }
    const quiet = Boolean(newest && world.memory?.pending && world.memory.value === newest.value)
    replace(writes)
    return { copy, origin: newest ? 'W' : 'U', quiet, errors: rejected.map(() => 'E updater REJECTED') }
  }

  function askForTurn(): void {
    if (world.turn) return void (world.turn.again = true)
    if (world.isPaused) return (answerSync(), send('turn.refused'))
    if (world.isClosing) return
    world.turn = { again: false }
    if (world.syncCall) world.syncCall.counts = true
    send('turn.granted')
  }

  return {
    count,
    answer,
    answerSync,
    replace,
    commit,
    askForTurn,
    /** An accepted write waits for the store's timer. */
    isParked: () => count() > 0 && world.writes[0]!.id !== world.edit?.caller && !world.turn && !world.isPaused,
    /** True if the user's row must first be given the key's next value. The job then runs again. */
    mustAlignRow(job: Job, { value }: { value: string | null }): boolean {
      if (!source || world.disk.value === value) return false
      world.jobs.push({ ...job, needs: ['read', 'write'], row: { value } })
      return true
    },
    publish(writes: Write[], base: Copy, rejected?: Write[]): void {
      send('outbox.changed', { pending: writes.length > 0, parcel: commit(writes, base, rejected) })
    },
    /** The key's value on this device. It takes a look at the storage, so another store's writes are seen. */
    local(): Copy {
      world.areWritesUnseen = false
      const newest = world.writes.at(-1)
      if (newest) return { value: newest.value, pending: true }
      return { ...(source || storage ? world.disk : (world.memory ?? { value: null })) }
    },
  }
}

export type Outbox = ReturnType<typeof createOutbox>
