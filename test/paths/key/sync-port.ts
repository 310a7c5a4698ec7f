import type { SyncWork } from '../../../machines/key/work.js'
import { coalesce } from './outbox.js'
import type { Parts } from './parts.js'
import type { Job, Write } from './world.js'

export function syncPort({ world, send, say, options, jobs, outbox }: Parts): SyncWork {
  const oldestAndRest = () => [world.writes[0]!, ...coalesce(world.writes.slice(1))]
  const isStillOldest = () => world.writes[0]?.id === world.attempt

  /** A job under the edit lock, which fails the attempt if the storage is broken. */
  function defineLocked(name: string, sequel: (job: Job) => void) {
    const start = jobs.define(name, (job, reply) => {
      if (job.failed) reply('attempt.failed', { parcel: 'STORAGE_WRITE' })
      else if (!job.dropped) sequel(job)
    })
    return (input?: unknown) => start(['edit lock'], input)
  }

  const takeSendLock = jobs.define('sync: claiming', ({ dropped }) => dropped || claim())
  const claim = defineLocked('sync: claimed', (job) => {
    if (!outbox.local().pending) return send('claim.empty')
    if (outbox.mustAlignRow(job, outbox.local())) return
    if (world.isHeld) return send('claim.held')
    if (world.isPaused) return send('turn.refused')
    world.attempt = world.writes[0]!.id
    send('claim.ready')
  })

  const recorded = jobs.define('sync: recorded', ({ input: { writes = [], words } }, reply) => {
    outbox.answer(writes, words)
    reply('sync.recorded')
  })
  const finish = (writes: Write[], words: string) => recorded(['bookkeeper idle'], { writes, words })

  /** An outcome counts for its own write alone. With `base`, it is what the server has now. */
  const settle = defineLocked('sync: settling', (job) => {
    const { words, base } = job.input
    if (!isStillOldest()) return finish([], words)
    const [oldest, ...rest] = oldestAndRest() as [Write]
    const isSynced = words === 'synced'
    const confirmed = isSynced ? { value: oldest.value } : base && rest.length === 0 ? base : world.base
    if (outbox.mustAlignRow(job, rest.at(-1) ?? confirmed)) return
    outbox.publish(rest, confirmed, isSynced ? [] : [oldest])
    finish([oldest], words)
  })

  /** The resolver runs outside the lock, for the oldest write and for what is behind it, until none is left. */
  const merge = defineLocked('sync: merging', ({ input }) => {
    const { remote, verdicts } = input
    if (!isStillOldest()) return finish([], '')
    const writes = oldestAndRest()
    const undecided = writes.map(({ id }) => id).filter((id) => !(id in verdicts))
    if (undecided.length > 0) return resolve(['resolver'], { ...input, undecided })
    const rejected = writes.filter(({ id }) => !verdicts[id])
    const merged = writes
      .filter(({ id }) => verdicts[id])
      .map((one) => ({ ...one, id: `${one.id}+`, value: `${one.value}+` }))
    const conflicts = rejected[0] === writes[0] ? 1 : world.conflicts + 1
    outbox.publish(coalesce(merged), { value: remote }, rejected)
    world.conflicts = conflicts
    finish(rejected, 'rejected REJECTED')
  })
  const resolve = jobs.define('sync: resolved', ({ input, failed, dropped }) => {
    if (dropped) return
    input.verdicts[input.undecided.shift()] = !failed
    if (input.undecided.length > 0) resolve(['resolver'], input)
    else merge(input)
  })

  const noteFailure = jobs.define('sync: failing', () => {
    if (outbox.count() > 0) flag(['bookkeeper idle', 'bookkeeper'])
    else send('sync.recorded')
  })
  const flag = jobs.define('sync: flagged', () => {
    world.isFlagged = true
    send('sync.recorded')
  })

  return {
    askForTurn: outbox.askForTurn,
    endTurn(outcome) {
      const { turn, syncCall, isHeld } = world
      if (!turn) return
      Object.assign(world, { turn: null, attempt: null })
      const hasFailed = outcome === 'failed' || outcome === 'skipped'
      if (outbox.count() === 0 || isHeld || (hasFailed && syncCall?.counts)) outbox.answerSync()
      if (turn.again && outbox.count() > 0 && !isHeld) outbox.askForTurn()
    },
    claim: () => (options.storage ? takeSendLock([]) : claim()),
    post() {
      world.isPosting = true
      say('updater', `${world.writes[0]!.value ?? 'absent'} over ${world.base.value ?? 'absent'}`)
    },
    abort() {
      if (world.isPosting) say('updater', 'aborted')
      world.isPosting = false
      jobs.drop('sync')
    },
    recordSuccess: () => settle({ words: 'synced' }),
    recordRejection: (remote?: string) => settle({ words: 'rejected REJECTED', base: remote && { value: remote } }),
    resolveConflict: (remote) => merge({ remote, verdicts: {} }),
    recordFailure(error: string) {
      if (outbox.count() > 0) Object.assign(world, { syncError: error, isHeld: error === 'RetryAfter' })
      noteFailure([world.attempt !== null && 'edit lock'])
    },
    answerQueued: () => outbox.answer(world.writes, world.syncError ? `queued ${world.syncError}` : 'queued'),
  }
}
