import { WriteConflict, WriteRejected } from 'storechart'
import { manualUpdater } from 'storechart/testing'
import { describe, expect, test, vi } from 'vitest'
import { answer, fail } from '../kit/calls.js'
import { expectStoreError, reasonOf, settle } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'

const LOCAL = { wait: 'local' } as const
const assign = (fields) => (draft) => void Object.assign(draft, fields)

/** A store with these edits of `{ a: 0, b: 0 }` pending, and the first on its way. */
async function withEdits(edits, options = {}) {
  const post = manualUpdater()
  const parts = openMutableStore({ ...sharedPlace(), updater: { post, adopt: (saved) => saved }, ...options })
  await parts.store.prime('k', { a: 0, b: 0 })
  const ids = []
  for (const fields of edits) ids.push((await parts.store.update('k', assign(fields), LOCAL)).writeId)
  await settle()
  return { ...parts, post, ids }
}

test('a retry that meets its own changes is synced, and the edit that undoes them follows', async () => {
  const resolveConflict = vi.fn()
  const { store, post } = await withEdits([{ a: 1 }, { a: 0 }], { resolveConflict })
  await fail(post, 'reply lost')
  void store.sync()
  await fail(post, new WriteConflict({ a: 1, b: 0, version: 2 }, { etag: 'v2' }))
  expect(await answer(post)).toMatchObject({ value: { a: 0, b: 0, version: 2 }, context: { etag: 'v2' } })
  expect(resolveConflict).not.toHaveBeenCalled()
})

test('the edit behind such a retry still conflicts with a colleague’s', async () => {
  const { store, post } = await withEdits([{ a: 1 }, { b: 1 }])
  await fail(post, 'reply lost')
  void store.sync()
  await fail(post, new WriteConflict({ a: 1, b: 7 }))
  expect([await store.get('k'), await store.rejectedWrites()]).toMatchObject([{ a: 1, b: 7 }, [{ remote: { b: 7 } }]])
})

test('a change of case is not taken to have arrived', async () => {
  const { store, post } = await withEdits([{ a: 'paint' }, { a: 'Paint' }])
  await answer(post)
  await fail(post, 'offline')
  void store.sync()
  await fail(post, new WriteConflict({ a: 'paint', b: 7 }))
  expect((await answer(post)).value).toEqual({ a: 'Paint', b: 7 })
})

test('each edit behind a conflict is merged as its own changes', async () => {
  const { post } = await withEdits([{ a: 1 }, { a: 0 }], { coalesce: false })
  await fail(post, new WriteConflict({ a: 1, b: 7 }))
  expect([(await answer(post)).value, (await answer(post)).value]).toEqual([
    { a: 1, b: 7 },
    { a: 0, b: 7 },
  ])
})

test('an edit takes on what the server added to the one before, and may change that', async () => {
  const { post } = await withEdits([{ a: 1 }, { b: 1 }])
  await answer(post, { a: 1, b: 5, version: 2 })
  expect((await answer(post)).value).toEqual({ a: 1, b: 1, version: 2 })
})

test('an edit does not carry the changes of a discarded one', async () => {
  const { store, ids } = await withEdits([{ a: 1 }, { b: 1 }], { paused: true })
  await store.discard(ids[0])
  expect(await store.get('k')).toEqual({ a: 0, b: 1 })
})

test('a whole value behind a rejected write goes as it was given', async () => {
  const { store, post } = await withEdits([{ a: 1 }])
  await store.write('k', { a: 1, b: 1 }, LOCAL)
  await fail(post, new WriteRejected())
  expect((await answer(post)).value).toEqual({ a: 1, b: 1 })
})

test('a form that is saved twice from one base conflicts with others, but not with itself', async () => {
  const { store } = openMutableStore({ updater: () => {} })
  const base = { title: 'old', done: false }
  await store.prime('k', base)
  const save = async (title) => (await store.write('k', { ...base, title }, { base })).status
  expect([await save('one'), await save('two'), await save('three')]).toEqual(Array(3).fill('synced'))
  await store.prime('k', { ...base, title: 'theirs' })
  expect(await save('four')).toBe('rejected')
})

test('a form’s edit of a field that someone has removed is a conflict', async () => {
  const { store } = openMutableStore()
  await store.prime('k', { title: 'a' })
  const base = { title: 'a', due: 'Friday' }
  expect((await store.write('k', { ...base, due: 'Monday' }, { base, ...LOCAL })).status).toBe('rejected')
})

test('a form’s edit of a write-only field does not conflict with the write that it was opened on', async () => {
  const { store } = openMutableStore({ updater: { post: async () => ({ title: 'a' }), adopt: (reply) => reply } })
  const base = { title: 'a', password: 'one' }
  await store.write('k', base)
  expect(await store.get('k')).toEqual({ title: 'a' })
  expect((await store.write('k', { ...base, password: 'two' }, { base })).status).toBe('synced')
})

test('values with cycles are merged and compared', async () => {
  const ring = (fields) => ((fields.self = fields), fields)
  const post = manualUpdater()
  const { store } = openMutableStore({ updater: { post, adopt: (saved) => saved } })
  for (const n of [1, 2]) await store.write('k', ring({ n }), LOCAL)
  await answer(post, ring({ n: 1, version: 2 }))
  expect((await answer(post)).value).toMatchObject({ n: 2, version: 2 })
})

describe('a recipe that returns its last expression', () => {
  const value = () => ({ done: true, due: null, tags: ['a'], at: new Date(0) })

  test.each([
    (draft) => (draft.done = true),
    (draft) => (draft.due = null),
    (draft) => delete draft.missing,
    (draft) => draft.tags.sort(),
    (draft) => draft.tags.splice(5),
    (draft) => draft.at.setTime(5),
  ])('is refused though it changed nothing (%#)', async (recipe) => {
    const { store } = openMutableStore()
    await store.prime('k', value())
    expectStoreError(await reasonOf(store.update('k', recipe, LOCAL)), 'INVALID_VALUE', 'braces')
    expect(await store.get('k')).toEqual(value())
  })

  test.each([
    [value(), () => null, null],
    [value(), (draft) => (draft.done ? null : draft), null],
    [{ n: 1 }, ({ n }) => ({ n: n + 1 }), { n: 2 }],
    [[1, 2], (list) => list.filter((n) => n > 1), [2]],
    [1, (n) => n + 1, 2],
  ])('is not mistaken for one that returns a new value (%#)', async (before, recipe, after) => {
    const { store } = openMutableStore()
    await store.prime('k', before)
    await store.update('k', recipe, LOCAL)
    expect(await store.get('k')).toEqual(after)
  })
})

test('a post that timed out has twice as long the next time, after a restart too, and the next write starts afresh', async () => {
  const place = { ...sharedPlace(), syncRetry: { baseDelay: 1e9, maxDelay: 1e9 } }
  async function limitOf(updater) {
    const { signal } = (await updater.next()).context
    let seconds = 0
    for (; !signal.aborted; seconds += 30) await place.clock.advance(30_000)
    await settle()
    return seconds
  }
  const limits = []
  for (let run = 0; run < 7; run++) {
    const { store, updater } = openMutableStore(place)
    if (run === 0) await store.write('k', 'large', LOCAL)
    limits.push(await limitOf(updater))
    await store.close()
  }
  const { store, updater } = openMutableStore(place)
  await answer(updater)
  await store.write('k', 'small', LOCAL)
  expect([...limits, await limitOf(updater)]).toEqual([30, 60, 120, 240, 480, 960, 960, 30])
})
