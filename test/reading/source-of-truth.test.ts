import { recordResponses } from 'storechart/testing'
import { describe, expect, test } from 'vitest'
import { answer, valuesOf } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { gate, settle, throwing } from '../kit/promises.js'
import { openStore } from '../kit/stores.js'
import { tableSource, watchedSource } from '../kit/table-source.js'

test('a source of truth may be synchronous, and a class', async () => {
  class Rows {
    #rows = new Map()
    read(key) {
      return this.#rows.get(key)
    }
    write(key, value) {
      this.#rows.set(key, value)
    }
  }
  const { store } = openStore({ sourceOfTruth: new Rows(), fetcher: () => 'a', memory: false })
  await store.get('k')
  const reader = await opened(store.stream('k'), 'S a')
  expect(reader.responses).toStrictEqual([{ type: 'data', value: 'a', origin: 'source-of-truth' }])
})

test.each([
  [null, 'fetched'],
  [undefined, 'fetched'],
  [0, 0],
  ['', ''],
  [false, false],
])('when read gives %j, get gives %j', async (row, expected) => {
  const { store } = openStore({ sourceOfTruth: tableSource({ k: row }).sourceOfTruth, fetcher: () => 'fetched' })
  expect(await store.get('k')).toBe(expected)
})

test('a fetched value is stored before it is emitted, and what is read back is emitted', async () => {
  const { rows, sourceOfTruth } = tableSource()
  const disk = gate()
  sourceOfTruth.write.mockImplementation((key, value) => disk.passed.then(() => void rows.set(key, `${value}!`)))
  const { store } = openStore({ sourceOfTruth, fetcher: () => 'a' })
  const reader = await opened(store.stream('k'), 'L')
  disk.open()
  await reader.hears('F a!')
  expect(store.peek('k')).toBe('a!')
})

test('the fetched value is emitted when nothing is read back', async () => {
  const { store } = openStore({ sourceOfTruth: { read: () => null, write() {} }, fetcher: () => 'a' })
  expect(await store.get('k')).toBe('a')
})

test('a read error is emitted with its cause and counts as a miss', async () => {
  const { sourceOfTruth } = tableSource({ k: 'old' })
  const cause = new Error('disk')
  sourceOfTruth.read.mockRejectedValueOnce(cause)
  const { store } = openStore({ sourceOfTruth, fetcher: () => 'a' })
  const reader = await opened(store.stream('k'), 'E source-of-truth STORAGE_READ', 'L', 'F a')
  expect(reader.responses[0].error.cause).toBe(cause)
})

test('a read error leaves a local-only reader with no-new-data', async () => {
  const { store, fetcher } = openStore({ sourceOfTruth: { read: throwing(new Error('disk')), write() {} } })
  await opened(store.stream('k', { policy: 'local-only' }), 'E source-of-truth STORAGE_READ', 'N')
  expect(fetcher.calls).toEqual([])
})

test('when storing fails the value follows the error, and the older row is not served after it', async () => {
  const { sourceOfTruth } = tableSource({ k: 'old' })
  const cause = new Error('full')
  sourceOfTruth.write.mockRejectedValue(cause)
  const { store } = openStore({ sourceOfTruth, fetcher: () => 'new' })
  const reader = await opened(store.stream('k', { policy: 'fresh' }), 'L', 'E source-of-truth STORAGE_WRITE', 'F new')
  expect(reader.responses[1].error.cause).toBe(cause)
  reader.stop()
  for (const policy of ['cached', 'skip-memory', 'local-only']) {
    const responses = await recordResponses(store.stream('k', { policy })).take(1)
    expect(new Set(valuesOf(responses.filter(({ type }) => type === 'data')))).toEqual(new Set(['new']))
  }
})

test('when reading back fails the value follows the error', async () => {
  const { sourceOfTruth } = tableSource()
  const { store, fetcher } = openStore({ sourceOfTruth })
  const reader = await opened(store.stream('k'), 'L')
  sourceOfTruth.read.mockRejectedValueOnce(new Error('disk'))
  await answer(fetcher, 'a')
  await reader.hears('E source-of-truth STORAGE_READ', 'F a')
  expect(store.peek('k')).toBe('a')
})

test('a slow read of an old row does not replace a newer value', async () => {
  const { sourceOfTruth } = tableSource({ k: 'old' })
  const disk = gate()
  sourceOfTruth.read.mockImplementationOnce(() => disk.passed.then(() => 'old'))
  const { store } = openStore({ sourceOfTruth })
  const reader = await opened(store.stream('k'))
  const primed = store.prime('k', 'new')
  await settle()
  disk.open()
  await primed
  await settle()
  expect([reader.responses.at(-1).value, store.peek('k')]).toEqual(['new', 'new'])
})

describe('a watched source', () => {
  test('emits outside changes and deletions, and memory follows', async () => {
    const { sourceOfTruth, change } = watchedSource({ k: 'a' })
    const { store } = openStore({ sourceOfTruth })
    const reader = await opened(store.stream('k'), 'S a')
    change('k', 'b')
    await reader.hears('S b')
    expect(store.peek('k')).toBe('b')
    change('k', undefined)
    await reader.hears('absent')
    expect([reader.responses[2], store.peek('k')]).toEqual([{ type: 'absent', origin: 'source-of-truth' }, undefined])
  })

  test('emits nothing for the echo of our own write, or for an equal value', async () => {
    const { sourceOfTruth, change } = watchedSource()
    const { store } = openStore({ sourceOfTruth, fetcher: () => ({ tags: ['x'], n: 1 }) })
    const reader = await opened(store.stream('k'), 'L', 'F {"tags":["x"],"n":1}')
    change('k', { n: 1, tags: ['x'] })
    await reader.hears()
    expect(reader.responses).toHaveLength(2)
  })

  test('does not cancel a fetch by changing', async () => {
    const { sourceOfTruth, change } = watchedSource()
    const { store, fetcher } = openStore({ sourceOfTruth })
    const reader = await opened(store.stream('k'), 'L')
    change('k', 'outside')
    await reader.hears('S outside')
    expect(fetcher.calls[0].context.signal.aborted).toBe(false)
    await answer(fetcher, 'a')
    await reader.hears('F a')
  })

  test('never has an invalid change served', async () => {
    const { sourceOfTruth, change } = watchedSource({ k: 'a' })
    const { store } = openStore({ sourceOfTruth, validator: (value) => value !== 'bad' })
    const reader = await opened(store.stream('k'), 'S a')
    change('k', 'bad')
    expect(valuesOf(await reader.take())).not.toContain('bad')
  })

  test.each([
    ['a function', (stop) => stop],
    ['a subscription', (unsubscribe) => ({ unsubscribe })],
  ])('is watched once for a key and released on close, through %s', async (_, wrap) => {
    const { sourceOfTruth, watchers } = watchedSource({ k: 'a' })
    const watch = (key, onChange) => wrap(sourceOfTruth.watch(key, onChange))
    const { store } = openStore({ sourceOfTruth: { ...sourceOfTruth, watch } })
    await opened(store.stream('k'), 'S a')
    await opened(store.stream('k'), 'C a', 'S a')
    expect(watchers.size).toBe(1)
    await store.close()
    expect(watchers.size).toBe(0)
  })
})
