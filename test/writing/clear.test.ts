import { FetcherResult, memoryStorage, WriteRejected } from 'storechart'
import { recordResponses } from 'storechart/testing'
import { describe, expect, test } from 'vitest'
import { fail, load, valuesOf } from '../kit/calls.js'
import { inWords } from '../kit/listen.js'
import { expectStoreError, reasonOf, settle } from '../kit/promises.js'
import { recordsOf } from '../kit/storages.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

/** A store with a confirmed value, a rejected write and a write in flight, all for the key 'k'. */
async function withWrites(options) {
  const parts = openMutableStore(options)
  await load(parts, 'k', FetcherResult.data('secret base', { etag: 'secret tag' }))
  await Promise.all([parts.store.write('k', 'secret rejected'), fail(parts.updater, new WriteRejected())])
  const result = parts.store.write('k', 'secret pending')
  return { ...parts, result, post: await parts.updater.next() }
}

describe.each([
  ['clear', (store, options) => store.clear('k', options)],
  ['clearAll', (store, options) => store.clearAll(options)],
])('%s', (_, clear) => {
  describe.each([
    ['no storage', () => ({})],
    ['a storage', sharedPlace],
    ['a source of truth', () => ({ ...sharedPlace(), sourceOfTruth: tableSource().sourceOfTruth })],
  ])('with %s', (_, makePlace) => {
    test('keeps unsent and rejected writes, and the pending one stays the value', async () => {
      const { store, post, result } = await withWrites(makePlace())
      const reader = recordResponses(store.stream('k'))
      await clear(store)
      expect([await store.get('k'), post.context.signal.aborted]).toEqual(['secret pending', false])
      expect((await reader.take(1)).map(({ type }) => type)).not.toContain('absent')
      post.resolve()
      expect([(await result).status, await store.get('k')]).toEqual(['synced', 'secret pending'])
      expect(valuesOf(await store.rejectedWrites())).toEqual(['secret rejected'])
    })

    test('with discardWrites aborts the post, whose late reply brings nothing back', async () => {
      const place = makePlace()
      const { store, post, result, clock, updater } = await withWrites(place)
      const reader = recordResponses(store.stream('k'))
      await reader.take(1)
      await clear(store, { discardWrites: true })
      expect([post.context.signal.aborted, await result]).toMatchObject([
        true,
        { status: 'rejected', error: { code: 'DISCARDED' } },
      ])
      post.resolve()
      await clock.advance(3_600_000)
      expect((await reader.take(1)).map(inWords)).toEqual(['absent'])
      expect([store.peek('k'), await store.pendingWrites(), await store.rejectedWrites()]).toEqual([undefined, [], []])
      expect([store.status.get(), updater.calls.length]).toMatchObject([{ pending: 0, rejected: 0 }, 2])
      expect(JSON.stringify(await recordsOf(place.storage ?? memoryStorage()))).not.toContain('secret')
    })
  })

  test('with discardWrites reaches every store that shares the storage', async () => {
    const place = sharedPlace()
    const { store, post, result } = await withWrites(place)
    await clear(openMutableStore(place).store, { discardWrites: true })
    await settle()
    expect([post.context.signal.aborted, store.peek('k')]).toEqual([true, undefined])
    post.resolve()
    expect((await result).status).toBe('rejected')
    await settle()
    expect(store.status.get()).toMatchObject({ pending: 0, rejected: 0 })
    expect(JSON.stringify(await recordsOf(place.storage))).not.toContain('secret')
  })

  test('with discardWrites drops a write called just before it, and keeps one called just after', async () => {
    const { store } = openMutableStore({ ...sharedPlace(), paused: true })
    await Promise.all([store.write('k', 'before'), clear(store, { discardWrites: true }), store.write('k', 'after')])
    expect([valuesOf(await store.pendingWrites()), await store.get('k')]).toEqual([['after'], 'after'])
  })

  test('with discardWrites erases records that were set aside', async () => {
    const place = sharedPlace()
    const before = openMutableStore(place).store
    await before.prime('k', 'secret')
    await before.close()
    for (const [key, record] of Object.entries(await recordsOf(place.storage))) {
      if (JSON.stringify(record).includes('secret')) await place.storage.set(key, 'damaged secret')
    }
    const parts = openMutableStore({ ...place, fetcher: () => 'new' })
    await parts.store.get('k')
    expect(parts.errors.splice(0)).toHaveLength(1)
    await clear(parts.store, { discardWrites: true })
    expect(JSON.stringify(await recordsOf(place.storage))).not.toContain('secret')
  })

  test('refuses a discardWrites that is not a boolean, and keeps the writes', async () => {
    const { store } = await withWrites(sharedPlace())
    expectStoreError(await reasonOf(clear(store, { discardWrites: 'no' })), 'INVALID_OPTION', 'discardWrites')
    expect(await store.pendingWrites()).toHaveLength(1)
  })
})
