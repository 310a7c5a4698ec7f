import { FetcherResult, RetryAfter, WriteConflict, WriteRejected } from 'storechart'
import type { KeyModel } from './model.js'
import { type KeyRig, TICK } from './rig.js'
import { type KeyStep, stream } from './user-steps.js'
import type { Gate } from './world.js'

const GATES: Gate[] = ['read', 'write', 'validator', 'converter', 'resolver', 'bookkeeper', 'lock']

function gateStep(gate: Gate, place: 0 | -1, fails = false): KeyStep {
  return {
    when({ jobs }) {
      const line = jobs.at(gate)
      // Only a lookup's failed read is modelled.
      return line.length > -place && !(fails && gate === 'read' && !line[0]!.sequel.startsWith('read'))
    },
    model: ({ jobs }) => jobs.open(jobs.at(gate).at(place)!, fails),
    real: ({ gates }) => gates.open(gate, place, fails),
  }
}

/** `goesOn` when a live fetcher may give more afterwards. */
function fetcherStep(
  goesOn: boolean,
  event: (model: KeyModel) => [string, object?],
  real: (seen: KeyRig['seen']) => void,
): KeyStep {
  return {
    when: ({ world }) => world.call === 'awaited',
    model(model) {
      model.world.hasCallAnswered = true
      model.world.call = goesOn && model.options.live ? 'paused' : 'over'
      model.send(...event(model))
    },
    real: ({ seen }) => real(seen),
  }
}

const yields = fetcherStep(
  true,
  ({ world, options }) => ['fetch.yielded', { live: Boolean(options.live), parcel: { value: `v${++world.answers}` } }],
  (seen) => seen.call.next(`v${++seen.answers}`),
)
const ends = fetcherStep(
  false,
  () => ['fetch.ended'],
  ({ call }) => call.complete!(),
)

function updaterStep(
  event: (model: KeyModel, n: number) => [string, object?],
  error?: (value, n: number) => Error,
): KeyStep {
  return {
    when: ({ world }) => world.isPosting,
    model(model, n) {
      model.world.isPosting = false
      model.send(...event(model, n))
    },
    real: ({ seen: { post } }, n) => (error ? post.reject(error(post.value, n)) : post.resolve()),
  }
}

function peerStep(change: (world: KeyModel['world']) => void, act: (peer) => Promise<unknown>): KeyStep {
  return {
    when: ({ world, jobs }) => !jobs.isLocked() && world.writes.length === 0,
    model({ world }) {
      world.hasPeerChanged = true
      change(world)
    },
    real: ({ asPeer }) => asPeer(act),
  }
}

function diskStep(isBroken: boolean): KeyStep {
  return {
    when: ({ world }) => world.isDiskBroken !== isBroken,
    model: ({ world }) => void (world.isDiskBroken = isBroken),
    real({ faults, seen }) {
      seen.hasDiskFailed = true
      for (const method of ['set', 'delete', 'lock']) faults[method] = isBroken ? new Error('no disk') : undefined
    },
  }
}

function rowStep(value: string | null): KeyStep {
  return {
    when: ({ world, readers, jobs }) => readers.streams().length > 0 && !jobs.isLocked() && !world.isClosing,
    model({ world, send }) {
      world.disk.value = value
      send('source.changed')
    },
    real({ seen }) {
      seen.row = value
      seen.notify()
    },
  }
}

const isUnanswered = ({ world }: KeyModel) => world.call === 'awaited' && !world.hasCallAnswered

const inspectorsRead = stream('inspector').inspector!

/** What the server, the disk, the user's callbacks, another store and the clock do. */
export const outsideSteps: Record<string, KeyStep> = {
  ...Object.fromEntries(
    GATES.flatMap((gate) => [
      [`${gate} answers`, { ...gateStep(gate, 0), answers: 'locally' }],
      [`${gate} fails`, gateStep(gate, 0, true)],
    ]),
  ),
  'newest read answers': gateStep('read', -1),

  'fetcher answers': { ...yields, answers: 'remotely', when: (model) => !model.options.live && yields.when(model) },
  'fetcher yields': yields,
  'fetcher ends': { ...ends, answers: 'remotely', when: (model) => model.options.live && ends.when(model) },
  'fetcher fails': fetcherStep(
    false,
    () => ['fetch.failed', { parcel: 'down' }],
    ({ call }) => call.error(new Error('down')),
  ),
  'fetcher yields an error': fetcherStep(
    true,
    () => ['fetch.erred', { parcel: 'glitch' }],
    ({ call }) => call.next(FetcherResult.error(new Error('glitch'))),
  ),
  'fetcher has no news': fetcherStep(
    true,
    ({ options }) => ['fetch.yielded', { live: Boolean(options.live) }],
    ({ call }) => call.next(FetcherResult.noNewData()),
  ),
  'fetcher times out': {
    when: isUnanswered,
    model: ({ send }) => send('fetch.failed', { parcel: 'TIMEOUT' }),
    real: ({ clock }) => clock.advance(TICK),
  },
  'half a minute passes': {
    when: ({ world }) => world.call === 'awaited',
    model: (model) => void (isUnanswered(model) && model.world.callAge++),
    real: ({ clock }) => clock.advance(30_000),
  },
  // An inspector is the one callback that runs between a fetch's outcome and the chart's hearing of it.
  'fetcher answers as an inspector reads': {
    when: yields.when,
    model(model, n) {
      model.simulation.interruption = { type: 'fetch.stored', run: () => inspectorsRead.model(model, n) }
      yields.model(model, n)
      model.simulation.interruption = undefined
    },
    real(rig, n) {
      rig.seen.interruption = { type: 'fetch.stored', run: () => void inspectorsRead.real(rig, n) }
      yields.real(rig, n)
    },
  },

  'updater accepts': { ...updaterStep(() => ['post.accepted']), answers: 'remotely' },
  'updater fails': updaterStep(
    () => ['attempt.failed', { parcel: 'offline' }],
    () => new Error('offline'),
  ),
  'updater asks to wait': updaterStep(
    () => ['attempt.failed', { parcel: 'RetryAfter' }],
    () => new RetryAfter(TICK),
  ),
  'updater rejects': updaterStep(
    () => ['post.rejected'],
    () => new WriteRejected(),
  ),
  'updater conflicts': updaterStep(
    ({ world }, n) => ['post.conflicted', { parcel: `theirs${n}`, identical: false, inARow: world.conflicts + 1 }],
    (_, n) => new WriteConflict(`theirs${n}`),
  ),
  'updater has it already': updaterStep(
    ({ world }) => ['post.conflicted', { identical: true, inARow: world.conflicts + 1 }],
    (value) => new WriteConflict(value),
  ),

  'row changes': rowStep('outside'),
  'row goes': rowStep(null),
  'disk breaks': diskStep(true),
  'disk mends': { ...diskStep(false), answers: 'locally' },

  'peer primes': peerStep(
    (world) => (world.disk = { value: 'peers' }),
    (peer) => peer.prime('k', 'peers'),
  ),
  'peer invalidates': peerStep(
    (world) => (world.disk.stale = true),
    (peer) => peer.invalidate('k'),
  ),
  'peer writes': peerStep(
    (world) =>
      Object.assign(world, {
        base: world.disk,
        writes: [{ id: 'peer', value: 'peers', callers: [] }],
        areWritesUnseen: true,
      }),
    (peer) => peer.write('k', 'peers'),
  ),

  'time passes': {
    answers: 'remotely',
    when: ({ world, outbox }) => !world.isClosing && (world.isRetryDue || world.recent || outbox.isParked()),
    model({ world, send, outbox }) {
      const [isRetryDue, isTurnDue] = [world.isRetryDue, outbox.isParked()]
      Object.assign(world, { isRetryDue: false, recent: null }, isTurnDue && { isHeld: false })
      if (isRetryDue) send('retry.due')
      if (isTurnDue) outbox.askForTurn()
    },
    real: ({ clock }) => clock.advance(TICK),
  },
}
