import { WriteConflict, WriteRejected } from 'storechart'
import { manualUpdater } from 'storechart/testing'
import { describe, expect, test, vi } from 'vitest'
import { answer, fail, load, valuesOf } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { gate, isWaiting, settle, throwing } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'

async function withBase(options = {}) {
  const parts = openMutableStore({ ...sharedPlace(), ...options })
  await parts.store.prime('k', { a: 0, b: 0, c: 0 })
  return parts
}

const REMOTE = { a: 0, b: 0, c: 9 }

test('a conflict is merged and resent under a new id, with remote as its base', async () => {
  const { store, updater } = await withBase()
  const result = store.write('k', { a: 1, b: 0, c: 0 })
  const first = await fail(updater, new WriteConflict(REMOTE, { etag: 'v2' }))
  const merged = { a: 1, b: 0, c: 9 }
  expect([store.peek('k'), await isWaiting(result)]).toEqual([merged, true])
  const second = await answer(updater, 'ok')
  expect([second.value, second.context]).toMatchObject([merged, { base: REMOTE, etag: 'v2', attempt: 1 }])
  expect(second.context.writeId).not.toBe(first.context.writeId)
  expect(await result).toMatchObject({ status: 'synced', response: 'ok' })
})

test('a remote that equals what was sent is a success, and its etag is kept', async () => {
  const resolveConflict = vi.fn()
  const { store, updater } = await withBase({ resolveConflict })
  const result = store.write('k', { a: 1, at: new Date(0) })
  await fail(updater, new WriteConflict({ at: new Date(0), a: 1 }, { etag: 'v2' }))
  expect([(await result).status, updater.calls.length, resolveConflict.mock.calls]).toEqual(['synced', 1, []])
  await store.write('k', { a: 2 }, { wait: 'local' })
  expect((await updater.next()).context.etag).toBe('v2')
})

test('resolveConflict gets the key and the three versions, and streams hear its result', async () => {
  const resolveConflict = vi.fn(async ({ local, remote }) => `${local}+${remote}`)
  const { store, updater } = openMutableStore({ resolveConflict })
  await store.prime('k', 'base')
  const reader = await opened(store.stream('k'), 'C base')
  void store.write('k', 'mine')
  await fail(updater, new WriteConflict('theirs'))
  await answer(updater)
  await reader.hears('W mine pending', 'W mine+theirs pending', 'U mine+theirs')
  expect(resolveConflict.mock.calls).toEqual([[{ key: 'k', base: 'base', local: 'mine', remote: 'theirs' }]])
})

test.each([
  [true, [{ a: 1, b: 2, c: 9 }]],
  [
    false,
    [
      { a: 1, b: 0, c: 9 },
      { a: 1, b: 2, c: 9 },
    ],
  ],
])('with coalesce %s, writes queued behind keep the remote change too', async (coalesce, resent) => {
  const { store, updater } = await withBase({ coalesce })
  const results = Promise.all([store.write('k', { a: 1, b: 0, c: 0 }), store.write('k', { a: 1, b: 2, c: 0 })])
  await settle()
  await fail(updater, new WriteConflict(REMOTE))
  for (let post = 0; post < resent.length; post++) await answer(updater)
  expect([valuesOf(updater.calls.slice(1)), await store.get('k')]).toEqual([resent, resent.at(-1)])
  expect((await results).map(({ status }) => status)).toEqual(['synced', 'synced'])
})

test('a write made while resolveConflict runs is not lost', async () => {
  const thinking = gate()
  const resolveConflict = ({ local, remote }) => thinking.passed.then(() => ({ ...local, c: remote.c }))
  const updater = vi.fn().mockRejectedValueOnce(new WriteConflict(REMOTE))
  const { store } = await withBase({ resolveConflict, updater })
  void store.update('k', (draft) => void (draft.a = 1))
  await settle()
  const later = store.update('k', (draft) => void (draft.b = 2))
  await settle()
  thinking.open()
  await later
  const all = { a: 1, b: 2, c: 9 }
  expect([updater.mock.lastCall[1], await store.get('k')]).toEqual([all, all])
})

test('local data does not wait for a resolveConflict that asks the user', async () => {
  const choice = gate()
  const { store, updater } = await withBase({ resolveConflict: () => choice.passed, memory: false })
  void store.write('k', { a: 1 })
  await fail(updater, new WriteConflict(REMOTE))
  const value = store.get('k')
  const waited = await isWaiting(value)
  choice.open({ a: 1 })
  expect([waited, await value]).toEqual([false, { a: 1 }])
})

test('resolveConflict gives up by throwing WriteRejected, and the key shows remote', async () => {
  const error = new WriteRejected('theirs wins')
  const { store, updater } = await withBase({ resolveConflict: throwing(error) })
  const result = store.write('k', { a: 1 })
  await fail(updater, new WriteConflict(REMOTE))
  expect(await result).toMatchObject({ status: 'rejected', error })
  expect([await store.get('k'), valuesOf(await store.rejectedWrites())]).toEqual([REMOTE, [{ a: 1 }]])
})

test.each([
  ['throws something else', throwing(new TypeError('bug'))],
  ['returns nothing', () => {}],
])('a resolveConflict that %s loses no write and sends nothing else', async (_, resolveConflict) => {
  const { store, updater, errors } = await withBase({ resolveConflict })
  await Promise.all([store.write('k', { a: 1 }), fail(updater, new WriteConflict(REMOTE))])
  errors.splice(0)
  expect(valuesOf([...(await store.pendingWrites()), ...(await store.rejectedWrites())])).toEqual([{ a: 1 }])
  expect(updater.calls).toHaveLength(1)
})

test('after five conflicts in a row the write is rejected, and the next write counts afresh', async () => {
  let conflicts = 0
  const updater = () => Promise.reject(new WriteConflict({ ...REMOTE, c: ++conflicts }))
  const { store } = await withBase({ updater })
  for (const round of [1, 2]) {
    expect((await store.update('k', (draft) => void (draft.a = 1))).status).toBe('rejected')
    expect([conflicts, await store.get('k')]).toEqual([5 * round, { ...REMOTE, c: 5 * round }])
  }
  expect((await store.rejectedWrites()).map(({ value }) => value.a)).toEqual([1, 1])
})

test('a merged write survives a restart with its new id and base', async () => {
  const place = sharedPlace()
  const before = await withBase(place)
  void before.store.write('k', { a: 1, b: 0, c: 0 })
  await fail(before.updater, new WriteConflict(REMOTE, { etag: 'v2' }))
  const { value, context } = await before.updater.next()
  await before.store.close()
  const resent = await openMutableStore(place).updater.next()
  expect(resent).toMatchObject({ value, context: { writeId: context.writeId, base: REMOTE, etag: 'v2' } })
})

describe('a write that names its base', () => {
  test('is merged with the current value before it is sent', async () => {
    const { store, updater } = await withBase()
    const base = await store.get('k')
    await store.prime('k', REMOTE)
    await store.write('k', { ...base, a: 1 }, { base, wait: 'local' })
    const { value, context } = await updater.next()
    expect([value, context.base]).toEqual([{ a: 1, b: 0, c: 9 }, REMOTE])
  })

  test('needs no resolveConflict while that base is current', async () => {
    const resolveConflict = vi.fn()
    const { store, updater } = await withBase({ resolveConflict })
    await store.write('k', { a: 1 }, { base: { a: 0, b: 0, c: 0 }, wait: 'local' })
    expect([(await updater.next()).value, resolveConflict.mock.calls]).toEqual([{ a: 1 }, []])
  })

  test('is listed as rejected, and never sent, when both changed one field', async () => {
    const { store, updater } = await withBase()
    const base = await store.get('k')
    await store.prime('k', REMOTE)
    const edit = { ...base, c: 1 }
    expect((await store.write('k', edit, { base })).status).toBe('rejected')
    expect([await store.get('k'), valuesOf(await store.rejectedWrites()), updater.calls]).toEqual([REMOTE, [edit], []])
  })
})

test('a field that the server set on an earlier write is not taken for an edit by the write behind it', async () => {
  const updater = manualUpdater()
  const parts = openMutableStore({ ...sharedPlace(), updater: { post: updater, adopt: (saved) => saved } })
  await load(parts, 'k', { title: 'old', done: false, version: 1 })
  await parts.store.update('k', (draft) => void (draft.title = 'mine'), { wait: 'local' })
  const result = parts.store.update('k', (draft) => void (draft.done = true))
  await settle()
  await answer(updater, { title: 'mine', done: false, version: 2 })
  const second = await fail(updater, new WriteConflict({ title: 'theirs', done: false, version: 3 }))
  const merged = await answer(updater)
  expect([second.context.base.version, (await result).status]).toEqual([2, 'synced'])
  expect(merged.value).toEqual({ title: 'theirs', done: true, version: 3 })
})
