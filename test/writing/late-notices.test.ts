import { expect, test } from 'vitest'
import { answer } from '../kit/calls.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'

/** Two stores on one storage, of which the first hears no change notices and has begun a fetch of a cold key. */
async function slowFetchBesideAnother(updater = {}) {
  const place = sharedPlace()
  const deaf = openMutableStore({ ...place, storage: { ...place.storage, watch: () => () => {} } })
  const other = openMutableStore({ ...place, updater: { post: () => {}, ...updater } }).store
  const result = deaf.store.get('k').catch(({ code }) => code)
  await deaf.fetcher.call(0)
  return { deaf, other, result, isStored: async () => (await place.storage.list('notes/values/')).length > 0 }
}

test('a fetch stores nothing over a write that another store has sent meanwhile', async () => {
  const { deaf, other, result } = await slowFetchBesideAnother()
  await other.write('k', 'new')
  await answer(deaf.fetcher, 'old')
  expect([await result, deaf.store.peek('k')]).toEqual(['new', 'new'])
})

test('a fetch does not bring back a key that another store has removed meanwhile', async () => {
  const { deaf, other, result, isStored } = await slowFetchBesideAnother({ remove: () => {} })
  await other.remove('k')
  await answer(deaf.fetcher, 'old')
  expect([await result, await isStored()]).toEqual(['NO_DATA', false])
})

test.each([
  ['clear', (store) => store.clear('k')],
  ['clearAll', (store) => store.clearAll()],
])('a fetch stores nothing after another store has called %s', async (_, clear) => {
  const { deaf, other, result, isStored } = await slowFetchBesideAnother()
  await clear(other)
  await answer(deaf.fetcher, 'previous user')
  expect([await result, await isStored()]).toEqual(['CLEARED', false])
})

test('a fetch is not disturbed by another store clearing another key', async () => {
  const { deaf, other, result } = await slowFetchBesideAnother()
  await other.clear('other')
  await answer(deaf.fetcher, 'a')
  expect([await result, deaf.fetcher.calls.length]).toEqual(['a', 1])
})

test('a fetch is repeated when more keys were cleared meanwhile than the storage remembers', async () => {
  const { deaf, other, result } = await slowFetchBesideAnother()
  for (const key of ['k', ...Array(64).keys()]) await other.clear(key)
  await answer(deaf.fetcher, 'old')
  await answer(deaf.fetcher, 'new')
  expect(await result).toBe('new')
})

test('a write made while another store discards everything is not called synced', async () => {
  const place = sharedPlace()
  const writer = openMutableStore({
    ...place,
    storage: { ...place.storage, watch: () => () => {} },
    syncConcurrency: 1,
  })
  let result
  // The write comes after the other store has begun, and before it lists the outbox. It waits behind another key.
  const list = async (prefix) => {
    if (other.isClearing && !result) {
      await place.clock.advance(10)
      await writer.store.write('first', 'a', { wait: 'local' })
      result = writer.store.write('k', 'b')
      await place.clock.advance(10)
    }
    return place.storage.list(prefix)
  }
  const other = { isClearing: false }
  const { store } = openMutableStore({ ...place, storage: { ...place.storage, list, watch: () => () => {} } })
  await store.pendingWrites()
  other.isClearing = true
  await store.clearAll({ discardWrites: true })
  await answer(writer.updater)
  expect(await result).toMatchObject({ status: 'rejected', error: { code: 'DISCARDED' } })
})
