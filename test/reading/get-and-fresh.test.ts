import { FetcherResult } from 'storechart'
import { describe, expect, test, vi } from 'vitest'
import { answer, fail, keysOf, load } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { expectStoreError, reasonOf, settle, throwing } from '../kit/promises.js'
import { openStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

test('get asks memory, then the disk, then the network', async () => {
  const { sourceOfTruth } = tableSource({ stored: 'disk' })
  const { store, fetcher } = openStore({ sourceOfTruth })
  expect(await store.get('stored')).toBe('disk')
  sourceOfTruth.read.mockClear()
  expect(await store.get('stored')).toBe('disk')
  expect(sourceOfTruth.read).not.toHaveBeenCalled()
  const missing = store.get('missing')
  await answer(fetcher, 'network')
  expect([await missing, keysOf(fetcher.calls)]).toEqual(['network', ['missing']])
})

test('get with refresh answers from memory and fetches in the background', async () => {
  const { store, fetcher } = openStore()
  await store.prime('k', 'old')
  expect(await store.get('k', { refresh: true })).toBe('old')
  await settle()
  expect((await fetcher.call(0)).context.signal.aborted).toBe(false)
  await answer(fetcher, 'new')
  expect(store.peek('k')).toBe('new')
})

test('a background refresh that fails leaves the value', async () => {
  const { store, fetcher } = openStore()
  await store.prime('k', 'old')
  await store.get('k', { refresh: true })
  await fail(fetcher, 'down')
  expect(await store.get('k')).toBe('old')
})

test('fresh fetches whatever is held locally', async () => {
  const parts = openStore(sharedPlace())
  await parts.store.prime('k', 'old')
  expect(await load(parts, 'k', 'new')).toBe('new')
})

test('fresh gives the local copy that the server confirmed', async () => {
  const parts = openStore(tableSourceWith('old'))
  expect(await load(parts, 'k', FetcherResult.noNewData())).toBe('old')
})

function tableSourceWith(value) {
  return { sourceOfTruth: tableSource({ k: value }).sourceOfTruth }
}

describe.each(['get', 'fresh'])('%s', (method) => {
  test.each([new Error('down'), 'text', null, undefined, { status: 500 }])(
    'rejects with %o as thrown',
    async (error) => {
      const { store } = openStore({ fetcher: () => Promise.reject(error) })
      await expect(store[method]('k')).rejects.toBe(error)
    },
  )

  test.each(['noNewData', 'absent'])('rejects with NO_DATA after %s with no local copy', async (outcome) => {
    const { store } = openStore({ fetcher: () => FetcherResult[outcome]() })
    expectStoreError(await reasonOf(store[method]('k')), 'NO_DATA')
  })

  test('is not failed by a source of truth that can neither read nor write', async () => {
    const broken = throwing(new Error('disk'))
    const { store } = openStore({ fetcher: () => 'a', sourceOfTruth: { read: broken, write: broken } })
    expect(await store[method]('k')).toBe('a')
  })

  test('rejects with the reason of its signal, and aborts the fetch', async () => {
    const { store, fetcher } = openStore()
    const controller = new AbortController()
    const reason = reasonOf(store[method]('k', { signal: controller.signal }))
    const call = await fetcher.next()
    controller.abort('left')
    await settle()
    expect([await reason, call.context.signal.aborted]).toEqual(['left', true])
  })

  test('rejects without fetching when its signal has already aborted', async () => {
    const { store, fetcher } = openStore()
    await store.prime('k', 'a')
    await expect(store[method]('k', { signal: AbortSignal.abort('left') })).rejects.toBe('left')
    expect(fetcher.calls).toEqual([])
  })
})

test('peek gives only what is in memory, and runs no validator', async () => {
  const validator = vi.fn(() => false)
  const { store, fetcher } = openStore({ ...tableSourceWith('disk'), validator })
  await store.prime('primed', 'a')
  expect([store.peek('k'), store.peek('primed')]).toEqual([undefined, 'a'])
  await settle()
  expect([validator.mock.calls, fetcher.calls]).toEqual([[], []])
})

test('errors are never cached, and never remove good data', async () => {
  const { store, fetcher } = openStore(sharedPlace())
  await Promise.all([reasonOf(store.get('k')), fail(fetcher, 'down')])
  await Promise.all([store.get('k'), answer(fetcher, 'a')])
  await Promise.all([reasonOf(store.fresh('k')), fail(fetcher, 'down')])
  await opened(store.stream('k'), 'C a', 'S a')
})
