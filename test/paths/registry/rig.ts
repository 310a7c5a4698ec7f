import { createMutableStore, createStore, memoryStorage } from 'storechart'
import { manualClock } from 'storechart/testing'
import { expect, vi } from 'vitest'
import { settle } from '../../kit/promises.js'
import { faultyStorage } from '../../kit/storages.js'
import { partsTaken } from '../chart-parts.js'
import { createWitness, errorInWords } from '../witness.js'
import { BACKOFF, byKey, type Options } from './world.js'

interface Call {
  readonly resolve: () => void
  readonly reject: (error: unknown) => void
}

/** A real store with many keys. The states and transitions that its actors go through are added to `covered`. */
export async function registryRig(options: Options, covered: Set<string>) {
  const witness = createWitness()
  const time = manualClock()
  const timers = new Map<number, number>()
  const errors: string[] = []
  const posts: (Call & { key: string; writeId: string })[] = []
  const listings: Call[] = []
  const clears: Call[] = []
  const waitIn = (line: Call[]) => new Promise<void>((resolve, reject) => line.push({ resolve, reject }))
  const browser = new EventTarget()
  vi.stubGlobal('addEventListener', browser.addEventListener.bind(browser))
  vi.stubGlobal('removeEventListener', browser.removeEventListener.bind(browser))

  const clock = {
    now: time.now,
    setTimeout(callback, ms) {
      // A read-only store sets a timer only to retry the key 'bad', whose actor this makes fail.
      if (!options.mutable) throw new Error('no timers')
      const id = time.setTimeout(() => (timers.delete(id), callback()), ms)
      timers.set(id, time.now() + ms)
      return id
    },
    clearTimeout: (id) => (timers.delete(id), time.clearTimeout(id)),
  }
  const shared = {
    name: 'notes',
    clock,
    memory: { maxSize: 1000 },
    fetcher: async (key) => (key === 'bad' ? Promise.reject(new Error('down')) : 'fetched'),
    onError: (error) => errors.push(errorInWords(error)),
    inspect: (event) => partsTaken(event).forEach((part) => covered.add(part)),
  }

  function updater(key, _, { writeId, signal }) {
    witness.say(`post of ${key}`, 'sent')
    return new Promise<void>((resolve, reject) => {
      const post = { key, writeId, resolve, reject }
      posts.push(post)
      posts.sort(byKey)
      signal.addEventListener(
        'abort',
        () => (posts.splice(posts.indexOf(post), 1), witness.say(`post of ${key}`, 'aborted')),
      )
    })
  }

  async function slowStorage() {
    const { storage } = faultyStorage(memoryStorage()) as { storage: ReturnType<typeof memoryStorage> }
    const earlier = createMutableStore({ name: 'notes', storage, fetcher: () => '', updater() {}, paused: true })
    await earlier.write('left', 'edit')
    await earlier.close()
    const list = async (prefix) => (prefix === 'notes/outbox/' && (await waitIn(listings)), storage.list(prefix))
    return { ...storage, list }
  }

  const sourceOfTruth = { read: () => undefined, write() {}, delete() {}, deleteAll: () => waitIn(clears) }
  const store = (
    options.mutable
      ? createMutableStore({
          ...shared,
          updater,
          paused: Boolean(options.paused),
          syncConcurrency: options.concurrency ?? 8,
          syncRetry: { ...BACKOFF, timeout: Infinity },
          ...(options.slowOutbox && { storage: await slowStorage() }),
        })
      : createStore({ ...shared, sourceOfTruth, retry: { retries: 1 } })
  ) as ReturnType<typeof createMutableStore<string, string>>
  const delays = () => [...timers.values()].map((due) => due - time.now())

  return {
    ...witness,
    store,
    posts,
    listings,
    clears,
    browser,
    chart: () => store.registry.getSnapshot(),
    fireTimer: () => time.advance(Math.min(...delays())),

    view: async () =>
      options.mutable
        ? { pending: store.status.get().pending, timers: delays() }
        : { actors: store.stats().actors, peek: store.peek('a') ?? null },

    async dispose() {
      witness.watch('last close', store.close())
      do
        await settle()
          .then(() => clears[0]?.resolve())
          .then(settle)
      while (clears.shift())
      const unexpected = errors.filter((code) => code !== 'ACTOR_FAILED' && code !== 'STORAGE_READ')
      expect({ calls: [...witness.unsettled], timers: delays(), unexpected }).toEqual({
        calls: [],
        timers: [],
        unexpected: [],
      })
    },
  }
}

export type RegistryRig = Awaited<ReturnType<typeof registryRig>>
