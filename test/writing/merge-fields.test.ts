import { WriteConflict } from 'storechart'
import { expect, test, vi } from 'vitest'
import { valuesOf } from '../kit/calls.js'
import { openMutableStore } from '../kit/stores.js'

async function conflict(base, local, remote) {
  const { store } = openMutableStore({ updater: vi.fn().mockRejectedValueOnce(new WriteConflict(remote)) })
  if (base !== undefined) await store.prime('k', base)
  const { status } = await store.write('k', local)
  return { status, shown: store.peek('k'), rejected: valuesOf(await store.rejectedWrites()) }
}

test.each([
  ['different fields', { a: 0, b: 0 }, { a: 1, b: 0 }, { a: 0, b: 2 }, { a: 1, b: 2 }],
  [
    'deep fields',
    { x: { y: { a: 0 } } },
    { x: { y: { a: 1 } } },
    { x: { y: { a: 0, b: 2 } } },
    { x: { y: { a: 1, b: 2 } } },
  ],
  ['the same change', { a: [0], b: 0 }, { a: [1], b: 0 }, { a: [1], b: 2 }, { a: [1], b: 2 }],
  ['added fields', {}, { a: 1 }, { b: 2 }, { a: 1, b: 2 }],
  ['deleted fields', { a: 0, b: 0, c: 0 }, { b: 0, c: 0 }, { a: 0, c: 0 }, { c: 0 }],
  [
    'a date on one side',
    { at: new Date(0) },
    { at: new Date(0), a: 1 },
    { at: new Date(5) },
    { at: new Date(5), a: 1 },
  ],
  ['a whole value on our side only', 'base', 'mine', 'base', 'mine'],
  ['fields named like those of Object', {}, { valueOf: 1 }, { toString: 2 }, { valueOf: 1, toString: 2 }],
])('%s merge', async (_, base, local, remote, shown) => {
  expect(await conflict(base, local, remote)).toStrictEqual({ status: 'synced', shown, rejected: [] })
})

test.each([
  ['one field', { a: 0 }, { a: 1 }, { a: 2 }],
  ['one deep field', { x: { a: 0 } }, { x: { a: 1 } }, { x: { a: 2 } }],
  ['different items of an array', { a: [0, 0] }, { a: [1, 0] }, { a: [0, 2] }],
  ['a set', { a: new Set() }, { a: new Set([1]) }, { a: new Set([2]) }],
  ['a date', { a: new Date(0) }, { a: new Date(1) }, { a: new Date(2) }],
  ['a field that we deleted', { a: 0 }, {}, { a: 2 }],
  ['an object that they deleted', { x: { a: 0 } }, { x: { a: 1 } }, {}],
  ['a whole value', 'base', 'mine', 'theirs'],
  ['a key that both created', undefined, { a: 1 }, { a: 2 }],
  ['a key that they deleted', { a: 0 }, { a: 1 }, undefined],
])('two changes to %s are rejected, and the key shows remote', async (_, base, local, remote) => {
  expect(await conflict(base, local, remote)).toEqual({ status: 'rejected', shown: remote, rejected: [local] })
})

test('a field named __proto__ stays a field', async () => {
  const { shown } = await conflict({}, { a: 1 }, JSON.parse('{"__proto__":{"b":2}}'))
  expect([Object.keys(shown).toSorted(), shown.b]).toEqual([['__proto__', 'a'], undefined])
})
