import { firstValueFrom, from, Observable, of, Subject, toArray } from 'rxjs'
import { createMulticaster } from 'storechart/multicast'
import { expect, test, vi } from 'vitest'
import { expectStoreError, gate, reasonOf, settle, thrownBy, throwing } from '../kit/promises.js'

/** A multicaster over an Observable, with a subject and a signal in `runs` for each start. */
function open(options = {}) {
  const runs: { subject: Subject<unknown>; signal: AbortSignal }[] = []
  const source = ({ signal }) => runs[runs.push({ subject: new Subject(), signal }) - 1]!.subject
  const send = async (...values) => {
    await settle()
    for (const value of values) runs.at(-1)!.subject.next(value)
    await settle()
  }
  return { runs, send, shared: createMulticaster({ source, ...options }) }
}

function listen(shared) {
  const heard: unknown[] = []
  const note = (value) => heard.push(value)
  return { heard, ...shared.subscribe({ next: note, error: note, complete: () => note('end') }) }
}

async function collect(values) {
  const all: unknown[] = []
  for await (const value of values) all.push(value)
  return all
}

test('it starts with the first reader, stops with the last, and starts again for a later one', async () => {
  const { shared, runs, send } = open()
  await settle()
  expect(runs).toEqual([])
  const first = listen(shared)
  await send(1)
  const second = listen(shared)
  await send(2)
  first.unsubscribe()
  await send(undefined)
  second.unsubscribe()
  const third = listen(shared)
  await send(4)
  expect([first.heard, second.heard, third.heard]).toEqual([[1, 2], [2, undefined], [4]])
  expect(runs.map(({ signal, subject }) => [signal.aborted, subject.observed])).toEqual([
    [true, false],
    [false, true],
  ])
})

test('onEach runs once for each value before the readers, and its failure loses nothing', async () => {
  const [error, onError, slow] = [new Error('no'), vi.fn(), gate()]
  const onEach = vi.fn((n) => (n === 1 ? slow.passed : Promise.reject(error)))
  const { shared, send } = open({ onEach, onError })
  const readers = [listen(shared), listen(shared)]
  await send(1, 2)
  expect(readers.map(({ heard }) => heard)).toEqual([[], []])
  slow.open()
  await settle()
  expect(readers.map(({ heard }) => heard)).toEqual([
    [1, 2],
    [1, 2],
  ])
  expect([onEach.mock.calls, onError.mock.calls]).toEqual([[[1], [2]], [[error]]])
})

test('the upstream’s error reaches every kind of reader after its values, and a later reader starts anew', async () => {
  const [error, onError] = [new Error('no'), vi.fn()]
  const { shared, runs, send } = open({ onError })
  const [observer, iterator] = [listen(shared), shared[Symbol.asyncIterator]()]
  shared.subscribe(() => {})
  void iterator.next()
  await send(1, 2)
  runs[0]!.subject.error(error)
  await settle()
  expect([observer.heard, onError.mock.calls]).toEqual([[1, 2, error], [[error]]])
  expect([await iterator.next(), await reasonOf(iterator.next())]).toEqual([{ done: false, value: 2 }, error])
  const later = listen(shared)
  await send(3)
  expect(later.heard).toEqual([3])
})

test('a generator is read only as fast as the fastest reader, and closed when it leaves', async () => {
  const log: unknown[] = []
  async function* source() {
    try {
      for (let n = 0; ; n++) yield (log.push(n), n)
    } finally {
      log.push('closed')
    }
  }
  for await (const n of createMulticaster({ source })) {
    await settle()
    if (n === 2) break
  }
  await settle()
  expect(log).toEqual([0, 1, 2, 'closed'])
})

test('a stalled reader holds up nobody, and keeps the last 1,000 values', async () => {
  const numbers = Array.from({ length: 1500 }, (_, n) => n)
  const shared = createMulticaster({ source: from(numbers) })
  const stalled = shared[Symbol.asyncIterator]()
  void stalled.next()
  expect(await collect(shared)).toEqual(numbers)
  expect(await collect(stalled)).toEqual(numbers.slice(500))
})

test('replay gives a late reader the latest values of the same run only', async () => {
  const { shared, send } = open({ replay: 2 })
  const first = listen(shared)
  await send(1, 2, 3)
  const late = listen(shared)
  await send(4)
  for (const reader of [first, late]) reader.unsubscribe()
  const next = listen(shared)
  await send(5)
  expect([late.heard, next.heard]).toEqual([[2, 3, 4], [5]])
})

test('close stops the upstream, ends the readers and refuses later ones', async () => {
  const { shared, runs, send } = open()
  const [observer, collected] = [listen(shared), collect(shared)]
  await send(1)
  await Promise.all([shared.close(), shared[Symbol.asyncDispose]()])
  expect([observer.heard, await collected, runs[0]!.signal.aborted]).toEqual([[1, 'end'], [1], true])
  expectStoreError(await reasonOf(collect(shared)), 'CLOSED')
  expectStoreError(
    thrownBy(() => shared.subscribe(() => {})),
    'CLOSED',
  )
})

test('a reader can leave while it waits on a silent upstream', async () => {
  const stopped = vi.fn()
  const iterator = createMulticaster({ source: new Observable(() => stopped) })[Symbol.asyncIterator]()
  const waiting = iterator.next()
  await settle()
  await iterator.return!()
  expect([await waiting, stopped.mock.calls.length]).toEqual([{ done: true, value: undefined }, 1])
})

test('a subscriber that throws disturbs no other', async () => {
  const [error, onError] = [new Error('no'), vi.fn()]
  const shared = createMulticaster({ source: of(1, 2), onError })
  shared.subscribe(throwing(error))
  expect([await firstValueFrom(from(shared).pipe(toArray())), onError.mock.calls]).toEqual([
    [1, 2],
    [[error], [error]],
  ])
})

test('a ReadableStream gives its chunks', async () => {
  const source = async () =>
    new ReadableStream({ start: (into) => (into.enqueue('a'), into.enqueue('b'), into.close()) })
  expect(await collect(createMulticaster({ source }))).toEqual(['a', 'b'])
})

test('a silent ReadableStream is cancelled when the last reader leaves, and a later reader finds it ended', async () => {
  const cancel = vi.fn()
  const shared = createMulticaster({ source: new ReadableStream({ cancel }) })
  const subscription = shared.subscribe(() => {})
  await settle()
  subscription.unsubscribe()
  expect(cancel).toHaveBeenCalledTimes(1)
  expect(await collect(shared)).toEqual([])
})

test('the error of a ReadableStream reaches its readers, also later ones', async () => {
  const failure = new Error('broken')
  const shared = createMulticaster({ source: new ReadableStream({ pull: (into) => into.error(failure) }) })
  expect(await reasonOf(collect(shared))).toBe(failure)
  expect(await reasonOf(collect(shared))).toBe(failure)
})

test('a source that is no stream is refused', async () => {
  expectStoreError(
    thrownBy(() => open({ source: [1] })),
    'INVALID_OPTION',
    '"source"',
  )
  expectStoreError(await reasonOf(collect(open({ source: () => 1 }).shared)), 'INVALID_OPTION', 'but gave 1')
})
