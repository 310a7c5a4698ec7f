import { StoreError } from '../../errors/store-error.js'
import { invalidOption, show } from '../../options/check-options.js'
import type { StorageOptions } from '../../storage/codec.js'
import type { LockOptions, StorageAdapter, StorageLock, StorageNotice } from '../../storage/storage-adapter.js'
import { afterRealTime } from '../real-time.js'
import { same } from './checks.js'

/** One empty place for records, such as a folder, a database or a key prefix. */
export interface StorageUnderTest {
  /** Opens the place as another tab or process would, passing `{ codec }` on. Every call reaches the same records. */
  open(options?: StorageOptions): StorageAdapter
  /**
   * Takes the named lock in something that can die, such as a child process, a worker or a connection. Once the lock
   * is held, it resolves with the function that kills the holder without releasing. The topic `holder-death` needs it.
   */
  holdLock?: ((name: string) => PromiseLike<() => unknown>) | undefined
  /** Runs after the case, whether it passed or not. */
  tearDown?: (() => unknown) | undefined
}

export interface Hearing {
  readonly notices: readonly StorageNotice[]
  readonly stop: () => void
  /** Waits for as many notices as are expected, and compares them. */
  readonly are: (expected: readonly StorageNotice[]) => Promise<void>
}

/** What a case works with. Whatever it starts through this is ended after it. */
export interface Fixture {
  readonly open: StorageUnderTest['open']
  readonly holdLock: (name: string) => Promise<() => unknown>
  readonly lock: (storage: StorageAdapter, name: string, options?: LockOptions) => Promise<StorageLock | undefined>
  readonly hear: (storage: StorageAdapter, prefix: string) => Hearing
  /** Repeats a check until it passes. If time runs out, the case fails with the check's last error. */
  readonly eventually: (check: () => unknown) => Promise<void>
  readonly atEnd: (cleanUp: () => unknown) => void
}

export type Cases = Record<string, (fixture: Fixture) => Promise<void>>

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => afterRealTime(ms, resolve))

export async function runWithFixture(
  setUp: () => StorageUnderTest | PromiseLike<StorageUnderTest>,
  timeout: number,
  body: Cases[string],
): Promise<void> {
  const subject = await setUp()
  if (typeof subject?.open !== 'function') {
    throw invalidOption(`The option "setUp" must give an object like { open }, but gave ${show(subject)}.`)
  }
  const cleanUps: (() => unknown)[] = []
  const ending = new AbortController()
  let lastFailure: unknown

  const fixture: Fixture = {
    open: (options) => subject.open(options),
    atEnd: (cleanUp) => void cleanUps.push(cleanUp),
    async holdLock(name) {
      if (!subject.holdLock) {
        throw invalidOption(`This case needs a "holdLock" from "setUp". Add one, or pass leaveOut: ['holder-death'].`)
      }
      const kill = await subject.holdLock(name)
      let killed: Promise<unknown> | undefined
      const killOnce = (): Promise<unknown> => (killed ??= Promise.resolve(kill()))
      cleanUps.push(killOnce)
      return killOnce
    },
    async lock(storage, name, options) {
      const lock = await storage.lock(name, options?.ifAvailable ? options : { signal: ending.signal, ...options })
      cleanUps.push(() => lock?.release())
      return lock
    },
    hear(storage, prefix) {
      const notices: StorageNotice[] = []
      const stop = storage.watch(prefix, (notice) => notices.push(notice))
      cleanUps.push(stop)
      const plain = (list: readonly StorageNotice[]): unknown => list.map(({ key, origin }) => ({ key, origin }))
      async function are(expected: readonly StorageNotice[]): Promise<void> {
        const check = (): void => same(plain(notices), plain(expected), `the notices under ${show(prefix)}`)
        await fixture.eventually(() => notices.length >= expected.length || check())
        check()
      }
      return { notices, stop, are }
    },
    async eventually(check) {
      for (; ; await sleep(5)) {
        ending.signal.throwIfAborted()
        try {
          await check()
          return (lastFailure = undefined)
        } catch (error) {
          lastFailure = error
        }
      }
    },
  }

  try {
    const late = (): unknown => lastFailure ?? new StoreError('TIMEOUT', `A call did not settle within ${timeout} ms.`)
    await within(timeout, body(fixture), late)
  } finally {
    ending.abort()
    // A broken adapter may hang or throw here too, which must not hide the case's own result.
    const ended = Promise.allSettled(cleanUps.map(async (cleanUp) => cleanUp()))
    await within(timeout, ended, () => {}).catch(() => {})
    await subject.tearDown?.()
  }
}

function within<Result>(ms: number, work: Promise<Result>, error: () => unknown): Promise<Result> {
  return new Promise((resolve, reject) => {
    void work.then(resolve, reject).finally(afterRealTime(ms, () => reject(error())))
  })
}
