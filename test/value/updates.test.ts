import { memoryStorage } from 'storechart'
import { expect, test, vi } from 'vitest'
import { reasonOf, settle, throwing } from '../kit/promises.js'
import { follow, openValue } from './open.js'

test.each([true, false])('updates gives the current value and then each change (cache: %s)', async (cache) => {
  const store = openValue({ default: 'a', cache })
  const early = follow(store)
  void store.set('b')
  const late = follow(store)
  await Promise.all([store.set('b'), store.get(), store.set(null), store.delete()])
  await early('a', 'b', null, 'a')
  await late('b', null, 'a')
})

test('with no default, updates gives undefined while nothing is stored', async () => {
  const store = openValue()
  const heard = follow(store)
  await Promise.all([store.set(1), store.delete()])
  await heard(undefined, 1, undefined)
})

test('another store’s changes are heard, and seen by the next get', async () => {
  const options = { storage: memoryStorage(), default: 0 }
  const [mine, theirs] = [openValue(options), openValue(options)]
  const heard = follow(mine)
  await heard(0)
  for (const n of [1, 2, 3]) await theirs.set(n)
  expect(await mine.get()).toBe(3)
  await options.storage.clear('')
  await heard(0, 1, 2, 3, 0)
})

test('a subscriber may change the value or throw, and the others miss nothing', async () => {
  const [error, onError] = [new Error('no'), vi.fn()]
  const store = openValue({ default: 0, onError })
  store.updates.subscribe((n) => n < 2 && store.set(n + 1))
  store.updates.subscribe(throwing(error))
  await follow(store)(0, 1, 2)
  expect(onError.mock.calls).toEqual([[error], [error], [error]])
})

test('a failed read is reported once and not cached, and the stream goes on', async () => {
  const [storage, onError] = [memoryStorage(), vi.fn()]
  await storage.set('pet/value', 'junk')
  const store = openValue({ storage, onError })
  const heard = follow(store)
  await storage.set('pet/value', 'more junk')
  await heard()
  expect(onError.mock.calls.map(([{ code }]) => code)).toEqual(['STORAGE_READ'])
  await storage.delete('pet/value')
  await store.set(1)
  await heard(undefined, 1)
})

test('state loads on the first subscriber, keeps its object, and keeps the last value through an error', async () => {
  const storage = memoryStorage()
  const store = openValue({ storage, default: [1] })
  const states = [store.state.get()]
  expect(store.peek()).toBeUndefined()
  store.state.subscribe((state) => states.push(state))
  await settle()
  await store.set([1])
  expect([store.peek(), store.state.get() === states[1]]).toEqual([[1], true])
  await storage.set('pet/value', 'junk')
  const error = await reasonOf(store.get())
  await reasonOf(store.get())
  await storage.delete('pet/value')
  await store.get()
  expect(states).toEqual([
    { status: 'loading' },
    { status: 'ready', value: [1] },
    { status: 'failed', value: [1], error },
    { status: 'ready', value: [1] },
  ])
})

test('a change that fails after it became visible is shown', async () => {
  const inner = memoryStorage()
  const set = async (key, value, how) => (await inner.set(key, value, how), throwing(new Error('no flush'))())
  const store = openValue({ storage: { ...inner, set }, default: 0 })
  const heard = follow(store)
  expect((await reasonOf(store.set(1))).code).toBe('STORAGE_WRITE')
  await heard(0, 1)
})
