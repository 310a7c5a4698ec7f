import { ReplaySubject } from 'rxjs'
import { memoryStorage } from 'storechart'
import { createCollection } from 'storechart/collection'
import { manualClock } from 'storechart/testing'
import { expect } from 'vitest'
import { liveMachine } from '../../../machines/live/live-machine.js'
import { gate, settle } from '../../kit/promises.js'
import { faultyStorage } from '../../kit/storages.js'
import { watchMachine } from '../watch-machine.js'
import { createWitness, errorInWords } from '../witness.js'
import { BASE_DELAY, type Options } from './model.js'

/** A real collection with one item and a reader of it. The disk holds each pushed item until `finishWrite`. */
export async function liveRig({ failsChecks }: Options, covered: Set<string>) {
  const { say, takeHeard } = createWitness()
  const { chart, stop } = watchMachine(liveMachine, covered)
  const errors: unknown[] = []
  const time = manualClock()
  const timers = new Map<number, number>()
  const clock = {
    now: time.now,
    setTimeout(callback, ms) {
      const id = time.setTimeout(() => (timers.delete(id), callback()), ms)
      timers.set(id, ms)
      return id
    },
    clearTimeout: (id) => (timers.delete(id), time.clearTimeout(id)),
  }

  const disk = memoryStorage()
  let held: ReturnType<typeof gate> | undefined
  let stored: string | undefined
  async function set(key, record, options) {
    const text = key.startsWith('posts/values/') ? /"text":"(.*?)"/.exec(JSON.stringify(record))?.[1] : undefined
    if (text && text !== 'fetched' && text !== 'mine') await (held = gate()).passed
    await disk.set(key, record, options)
    stored = text ?? stored
  }

  let onServer = { id: 1, text: 'fetched' }
  let feed: ReplaySubject<unknown>
  let answer: (result: unknown) => void
  const remote = {
    findOne: () => (failsChecks && stored ? Promise.reject(new Error('down')) : onServer),
    updateOne: (item) => (onServer = item),
    // Whether it gives a stream or one value is left open until the step that shows it.
    observeOne(_id, { signal }) {
      say('live form', 'called')
      signal.addEventListener('abort', () => say('live form', 'aborted'))
      feed = new ReplaySubject()
      return new Promise((resolve) => (answer = resolve))
    },
  }
  const posts = createCollection({
    name: 'posts',
    remote,
    storage: { ...faultyStorage(disk).storage, set },
    clock,
    retry: { retries: 0, baseDelay: BASE_DELAY },
    onError: (error) => errors.push(error),
  } as never) as any
  await posts.findOne(1)
  const reader = posts
    .observeOne(1)
    .subscribe(({ type, error }) => type === 'error' && say('reader', errorInWords(error)))
  const openFeed = () => (answer(feed), feed)

  return {
    posts,
    chart,
    takeHeard,
    feed: openFeed,
    push: (item: object) => openFeed().next(item),
    giveOnly: (item: object) => answer(item),
    leave: () => reader.unsubscribe(),
    finishWrite: () => held?.open(),
    fireTimer: () => time.advance(Math.min(...timers.values())),
    view: async () => ({ stored, timers: [...timers.values()] }),

    async dispose() {
      held?.open()
      await posts.close()
      await settle()
      stop()
      expect({ status: chart().status, timers: timers.size, errors }).toEqual({ status: 'done', timers: 0, errors: [] })
    },
  }
}

export type LiveRig = Awaited<ReturnType<typeof liveRig>>
