import { FetcherResult, memoryStorage } from 'storechart'
import { expect, test } from 'vitest'
import { answer, load } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'

/** A storage that fails from its n-th call after `breakAt(n)` until `mend()`. With `isUnsure` the changes take effect. */
function breakingStorage(isUnsure) {
  const inner = memoryStorage()
  const storage = { ...inner }
  let left = Infinity
  for (const method of ['get', 'set', 'delete', 'list', 'lock']) {
    storage[method] = async (...args) => {
      if (--left > 0) return inner[method](...args)
      if (isUnsure && (method === 'set' || method === 'delete')) await inner[method](...args)
      throw new Error('down')
    }
  }
  return { storage, breakAt: (call) => (left = call), mend: () => (left = Infinity) }
}

const cases = [false, true].flatMap((isUnsure) => Array.from({ length: 9 }, (_, index) => [index + 1, isUnsure]))

test.each(cases)(
  'when the storage dies at call %i of a write (unsure: %s), it is sent only if it was accepted',
  async (call, isUnsure) => {
    const { storage, breakAt, mend } = breakingStorage(isUnsure)
    const sent = []
    const parts = openMutableStore({
      name: 'notes',
      storage,
      paused: true,
      updater: (_, value) => void sent.push(value),
    })
    await load(parts, 'k', 'old')
    breakAt(call)
    const outcome = await parts.store.write('k', 'new', { wait: 'local' }).then(
      ({ status }) => status,
      ({ code }) => code,
    )
    mend()
    parts.store.resume()
    expect(await parts.store.sync()).toEqual({ pending: 0 })
    expect({ queued: ['new'], STORAGE_WRITE: [] }[outcome]).toEqual(sent)
    parts.errors.splice(0)
  },
)

test('a fetch ends although the stored value can never be read', async () => {
  const place = sharedPlace()
  await load(openMutableStore(place), 'k', 'old')
  const migrate = () => Promise.reject(new Error('cannot migrate'))
  const parts = openMutableStore({ ...place, version: 1, migrate })
  expect([await load(parts, 'k', 'new'), parts.fetcher.calls.length]).toEqual(['new', 1])
})

test('an update finds a value that only the dedupe window still holds', async () => {
  const parts = openMutableStore({ memory: false, dedupeWindow: 1000, updater: () => {} })
  await load(parts, 'k', { count: 1 })
  expect((await parts.store.update('k', (draft) => void draft.count++)).status).toBe('synced')
  expect(parts.fetcher.calls).toHaveLength(1)
})

test('with no memory, a reader gets the value that an open stream holds when the server confirms it', async () => {
  const parts = openMutableStore({ memory: false })
  await opened(parts.store.stream('k'), 'L')
  await answer(parts.fetcher, FetcherResult.data('a', { etag: '1' }))
  expect(await load(parts, 'k', FetcherResult.noNewData())).toBe('a')
})
