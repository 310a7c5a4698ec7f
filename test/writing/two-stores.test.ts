import { RetryAfter, WriteRejected } from 'storechart'
import { manualUpdater, recordResponses } from 'storechart/testing'
import { describe, expect, test } from 'vitest'
import { answer, fail, valuesOf, writeOffline } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { reasonOf, settle } from '../kit/promises.js'
import { deafTo, faultyStorage } from '../kit/storages.js'
import { openMutableStore, openStore, sharedPlace } from '../kit/stores.js'

function twoStores(first = {}, second = {}) {
  const place = { ...sharedPlace(), updater: manualUpdater() }
  const [one, two] = [first, second].map((options) => openMutableStore({ ...place, ...options }))
  return { one, two, updater: place.updater, clock: place.clock }
}

test('a store hears the write of another, and hears it become clean', async () => {
  const { one, two, updater } = twoStores()
  const reader = recordResponses(two.store.stream('k', { policy: 'local-only' }))
  await reader.take(1)
  const result = one.store.write('k', 'a')
  expect(await reader.take(1)).toMatchObject([{ value: 'a', pending: true }])
  expect([two.store.status.get().pending, valuesOf(await two.store.pendingWrites())]).toEqual([1, ['a']])
  await answer(updater)
  expect((await reader.take(1)).map(({ value, pending }) => [value, pending])).toEqual([['a', undefined]])
  expect([(await result).status, two.store.status.get().pending]).toEqual(['synced', 0])
})

test('each accepts writes while the other posts, and one at a time sends', async () => {
  const { one, two, updater } = twoStores()
  await one.store.write('k', 'a', { wait: 'local' })
  await two.store.write('k', 'b', { wait: 'local' })
  const synced = Promise.all([one.store.sync(), two.store.sync()])
  await settle()
  expect(valuesOf(updater.calls)).toEqual(['a'])
  await answer(updater)
  await answer(updater)
  expect([await synced, valuesOf(updater.calls)]).toEqual([
    [{ pending: 0 }, { pending: 0 }],
    ['a', 'b'],
  ])
  expect([await one.store.get('k'), await two.store.get('k')]).toEqual(['b', 'b'])
})

describe('a caller whose write another store sends', () => {
  async function behindTheSender() {
    const place = sharedPlace()
    const [sender, writer] = [openMutableStore(place), openMutableStore(place)]
    await sender.store.write('k', 'a', { wait: 'local' })
    await sender.updater.call(0)
    const result = writer.store.write('k', 'b')
    await settle()
    await answer(sender.updater, 'first')
    const sentByWriter = writer.updater.calls.length > 0
    return { result, sentByWriter, updater: (sentByWriter ? writer : sender).updater }
  }

  test('gets synced, with no response', async () => {
    const { result, updater, sentByWriter } = await behindTheSender()
    const { writeId } = (await answer(updater, 'second')).context
    expect(await result).toEqual({ status: 'synced', writeId, response: sentByWriter ? 'second' : undefined })
  })

  test('gets rejected', async () => {
    const { result, updater } = await behindTheSender()
    await fail(updater, new WriteRejected('no'))
    expect(await result).toMatchObject({ status: 'rejected', error: { message: 'no' } })
  })

  test('gets queued when the attempt fails', async () => {
    const place = { ...sharedPlace(), updater: manualUpdater() }
    await openMutableStore(place).store.write('k', 'a', { wait: 'local' })
    await place.updater.call(0)
    const result = openMutableStore(place).store.write('k', 'b')
    await settle()
    await fail(place.updater, 'offline')
    for (const call of place.updater.calls) call.reject(new Error('offline'))
    expect(await result).toMatchObject({ status: 'queued', error: { message: 'offline' } })
  })
})

test('a store sends, on its timer, what a closed one left', async () => {
  const { one, updater, clock } = twoStores()
  const { writeId } = await one.store.write('k', 'a', { wait: 'local' })
  await updater.next()
  await one.store.close()
  await clock.advance(2000)
  expect(updater.calls.map(({ context }) => context.writeId)).toEqual([writeId, writeId])
})

test('pause holds only its own store', async () => {
  const { one, updater, clock } = twoStores({ paused: true })
  await one.store.write('k', 'a')
  await clock.advance(2000)
  await answer(updater)
  expect(one.store.status.get()).toMatchObject({ pending: 0, paused: true })
})

test('two stores do not goad each other into retrying without a wait', async () => {
  const { one, updater } = twoStores()
  await writeOffline({ store: one.store, updater }, 'k', 'a')
  await settle()
  expect(updater.calls).toHaveLength(1)
})

test('a RetryAfter holds the other store too', async () => {
  const { one, two, updater, clock } = twoStores()
  await Promise.all([one.store.write('k', 'a'), fail(updater, new RetryAfter(120_000))])
  await clock.advance(119_000)
  expect([await two.store.sync(), updater.calls.length]).toEqual([{ pending: 1 }, 1])
})

test.each([
  ['hears notices', (storage) => storage],
  ['has not yet had the notice', (storage) => ({ ...faultyStorage(storage).storage, watch: () => () => {} })],
])('a fetch that began before the write of another store stores nothing, when its store %s', async (_, connect) => {
  const place = { ...sharedPlace(), updater() {} }
  const reader = openMutableStore({ ...place, storage: connect(place.storage) })
  const value = reader.store.get('k')
  await reader.fetcher.call(0)
  await openMutableStore(place).store.write('k', 'new')
  await answer(reader.fetcher, 'old')
  expect([await value, await openMutableStore(place).store.get('k')]).toEqual(['new', 'new'])
})

test('a rejection and a discard in one store show in the other', async () => {
  const { one, two, updater } = twoStores()
  await one.store.prime('k', 'base')
  const reader = await opened(two.store.stream('k', { policy: 'local-only' }), 'S base')
  const { writeId } = await one.store.write('k', 'a', { wait: 'local' })
  await fail(updater, new WriteRejected())
  expect([reader.responses.at(-1).value, two.store.status.get().rejected]).toEqual(['base', 1])
  await two.store.discard(writeId)
  await settle()
  expect([await one.store.rejectedWrites(), one.store.status.get().rejected]).toEqual([[], 0])
})

test('a read-only store on the same name does not overwrite a pending write', async () => {
  const place = sharedPlace()
  const writer = openMutableStore({ ...place, paused: true }).store
  await writer.write('k', 'mine')
  await reasonOf(openStore({ ...place, fetcher: () => 'remote' }).store.fresh('k'))
  await settle()
  expect([await writer.get('k'), valuesOf(await writer.pendingWrites())]).toEqual(['mine', ['mine']])
})

test('a store goes on waiting for another’s long post with no back-off, so that it can take over at once', async () => {
  const { one, two, updater, clock } = twoStores(
    { syncRetry: { timeout: Infinity } },
    { syncRetry: { baseDelay: 1e9, maxDelay: 1e9 } },
  )
  await one.store.write('k', 'a', { wait: 'local' })
  await updater.next()
  void two.store.sync()
  await settle()
  await clock.advance(200_000)
  await one.store.close()
  await settle()
  expect(valuesOf(updater.calls)).toEqual(['a', 'a'])
})

test('a read that meets another’s unsent write only as it is about to fetch gives that write', async () => {
  const place = { ...sharedPlace(), paused: true }
  const one = openMutableStore(place).store
  const deaf = deafTo(place.storage)
  const lock = async (name, how) => (name.includes('/fetch/') && (await one.write('k', 1)), deaf.lock(name, how))
  const two = openMutableStore({ ...place, storage: { ...deaf, lock } }).store
  await two.update('k', (count) => count + 1)
  expect(valuesOf(await two.pendingWrites())).toEqual([1, 2])
})
