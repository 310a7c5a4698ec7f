import { createMutableStore, createStore, memoryStorage, WriteRejected } from 'storechart'
import { manualClock } from 'storechart/testing'
import { expect } from 'vitest'
import { inWords } from '../../kit/listen.js'
import { settle } from '../../kit/promises.js'
import { faultyStorage } from '../../kit/storages.js'
import { partsTaken } from '../chart-parts.js'
import { createWitness, errorInWords } from '../witness.js'
import { createGates } from './gates.js'
import { byText, type Options } from './world.js'

/** Every delay is this long, so that one step of the clock fires each timer once. */
export const TICK = 1000

/** A real store with one key, 'k'. The states and transitions that its actors go through are added to `covered`. */
export async function keyRig(options: Options, covered: Set<string>) {
  const witness = createWitness()
  const { say } = witness
  const gates = createGates(options.gates ?? [])
  const clock = manualClock()
  const records = memoryStorage()
  const { storage, faults } = faultyStorage(records)
  const seen = {
    row: options.row ?? null,
    isFlagged: false,
    answers: 0,
    errors: [] as unknown[],
    pending: [] as { writeId: string }[],
    streams: [] as { unsubscribe(): void }[],
    notify: () => {},
    call: undefined as unknown as { next(value); error(error); complete?() },
    post: undefined as unknown as { value; resolve(); reject(error) },
    interruption: undefined as { type: string; run: () => void } | undefined,
    hasDiskFailed: false,
  }

  // An aborted call answers all the same, and no path expects to see that answer.
  const fetcherCalled =
    (words: string) =>
    (_, { signal }) => {
      say('fetcher', words)
      signal.addEventListener('abort', () => say('fetcher', 'aborted'))
      const open = (call) => ((seen.call = call), signal.addEventListener('abort', () => call.next('late')))
      if (options.live) return { subscribe: (observer) => (open(observer), { unsubscribe() {} }) }
      return new Promise((next, error) => open({ next, error }))
    }
  const post = (value, { base, signal }) =>
    new Promise<void>((resolve, reject) => {
      say('updater', `${value ?? 'absent'} over ${base ?? 'absent'}`)
      signal.addEventListener('abort', () => (say('updater', 'aborted'), resolve()))
      seen.post = { value, resolve, reject }
    })
  const writeRow = (value) => gates.pass('write').then(() => void (seen.row = value))

  const place = { name: 'notes', clock, onError: (error) => seen.errors.push(error) }
  const reading = {
    ...place,
    fetcher: {
      fetch: fetcherCalled('called'),
      ...(options.fallback && { fallback: fetcherCalled('fallback called') }),
    },
    inspect(event) {
      for (const part of partsTaken(event)) covered.add(part)
      const { interruption } = seen
      if (event.type !== '@xstate.event' || event.event.type !== interruption?.type) return
      seen.interruption = undefined
      interruption!.run()
    },
    ...(options.source && {
      sourceOfTruth: {
        read: (_, { row } = seen) => gates.pass('read').then(() => row),
        write: (_, value) => writeRow(value),
        delete: () => writeRow(null),
        watch: (_, onChange) => ((seen.notify = onChange), () => (seen.notify = () => {})),
      },
    }),
    ...(options.storage && {
      // It gives no notices, so the store learns of another's changes only when it looks.
      storage: {
        ...storage,
        watch: () => () => {},
        lock: async (name, how) => (name.includes('/fetch/') && (await gates.pass('lock')), storage.lock(name, how)),
      },
    }),
    ...(gates.has('validator') && {
      validator: () =>
        gates.pass('validator').then(
          () => true,
          () => false,
        ),
    }),
    ...(gates.has('converter') && {
      converter: { fromNetworkToLocal: (value) => gates.pass('converter').then(() => value) },
    }),
    ...(options.retry && { retry: { retries: 1, baseDelay: TICK, maxDelay: TICK } }),
    ...(options.timeout && { fetchTimeout: TICK }),
    ...(options.dedupe && { dedupeWindow: TICK }),
    ...(options.networkFirst && { onStale: 'network-before-stale' }),
  }
  const writing = {
    updater: { post: (_, value, context) => post(value, context), remove: (_, context) => post(undefined, context) },
    syncRetry: { baseDelay: TICK, maxDelay: TICK, timeout: Infinity },
    paused: Boolean(options.leftover),
    resolveConflict: ({ local }) =>
      gates.pass('resolver').then(
        () => `${local ?? null}+`,
        () => Promise.reject(new WriteRejected()),
      ),
    ...(options.takeRemote && { onUnsyncedRead: 'take-remote' }),
    ...(gates.has('bookkeeper') && {
      bookkeeper: {
        getLastFailedSync: () => (seen.isFlagged ? 1 : undefined),
        setLastFailedSync: () => gates.pass('bookkeeper').then(() => void (seen.isFlagged = true)),
        clear: () => void (seen.isFlagged = false),
        clearAll: () => {},
      },
    }),
  }

  /** Another store on the same storage does one thing, and is gone before it can send. */
  async function asPeer(act: (peer) => Promise<unknown>): Promise<void> {
    const peer = createMutableStore({ ...place, storage: records, fetcher: () => '', updater() {}, paused: true })
    await act(peer)
    await peer.close()
  }

  if (options.leftover) await asPeer((peer) => peer.write('k', options.leftover))
  const store = (
    options.mutable ? createMutableStore({ ...reading, ...writing } as never) : createStore(reading as never)
  ) as ReturnType<typeof createMutableStore<string, string>>
  if (options.leftover) await settle()
  const actor = store.actor('k')

  return {
    ...witness,
    store,
    actor,
    clock,
    gates,
    faults,
    seen,
    asPeer,
    chart: () => actor.getSnapshot(),

    listen(name: string, how): void {
      const next = (response) => {
        const error = response.type === 'error' && { error: new Error(errorInWords(response.error)) }
        say(name, inWords({ ...response, ...error }))
      }
      seen.streams.push(store.stream('k', how).subscribe({ next, complete: () => say(name, 'ends') }))
    },

    watchWrite(name: string, call: Promise<unknown>): void {
      witness.watch(name, call, ({ status, error }) => (error ? `${status} ${errorInWords(error)}` : status))
    },

    async view(expected: object) {
      const valuesIn = (list) => list.map(({ value }) => value ?? null)
      return {
        peek: store.peek('k') ?? null,
        ...(options.source && { row: seen.row }),
        ...(gates.has('bookkeeper') && { isFlagged: seen.isFlagged }),
        ...(options.mutable && { pendingCount: store.status.get().pending }),
        ...('pending' in expected && {
          pending: valuesIn((seen.pending = await store.pendingWrites())),
          rejected: valuesIn(await store.rejectedWrites()).toSorted(byText),
        }),
      }
    },

    async dispose() {
      witness.watch('last close', store.close())
      gates.openForGood()
      await settle()
      const left = { calls: [...witness.unsettled], timers: clock.timerCount(), actors: store.stats().actors }
      expect({ ...left, errors: seen.hasDiskFailed ? [] : seen.errors }).toEqual({
        calls: [],
        timers: 0,
        actors: 0,
        errors: [],
      })
    },
  }
}

export type KeyRig = Awaited<ReturnType<typeof keyRig>>
