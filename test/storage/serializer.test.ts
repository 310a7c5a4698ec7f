import { runInNewContext } from 'node:vm'
import fc from 'fast-check'
import { serializer } from 'storechart/storage'
import { expect, test } from 'vitest'

const throughDisk = (value) => serializer.decode(Buffer.from(serializer.encode(value)).toString()) as any

test('any mix of the kept types survives being written as UTF-8', () => {
  const text = fc.oneof(
    fc.string({ unit: fc.nat(0xffff).map((unit) => String.fromCharCode(unit)) }),
    fc.constantFrom('__proto__', '__proto__~'),
  )
  const values = fc.anything({
    key: text,
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withNullPrototype: true,
    withSparseArray: true,
  })
  fc.assert(
    fc.property(fc.tuple(text, values), (value) => void expect(throughDisk(value)).toEqual(value)),
    { numRuns: 500 },
  )
})

test('a "__proto__" key stays a key, in its place', () => {
  const json = '{"a":1,"__proto__":{"admin":true},"__proto__~":2,"z":3}'
  const value = throughDisk(JSON.parse(json))
  expect([JSON.stringify(value), Object.getPrototypeOf(value)]).toEqual([json, Object.prototype])
})

test('a Buffer comes back as a Uint8Array, and no view brings the bytes around it', () => {
  const views = throughDisk([
    Buffer.from('hi'),
    Uint8Array.of(1, 2, 3).subarray(1, 2),
    Int16Array.of(1, 2, 3).subarray(2),
  ])
  expect(views).toStrictEqual([Uint8Array.of(104, 105), Uint8Array.of(2), Int16Array.of(3)])
  expect(views.map((view) => view.buffer.byteLength)).toEqual([2, 1, 2])
})

test('cycles and values from another realm are kept', () => {
  const value = throughDisk(runInNewContext('const value = { tags: new Set([1]) }; value.self = value'))
  expect(value.self).toBe(value)
  expect(value.tags).toStrictEqual(new Set([1]))
})

test.each([
  [{ a: Symbol('s') }, 'value.a: it is Symbol(s)'],
  [[new (class Point {})()], 'value[0]: it is an instance of Point'],
  [{ 'a b': new (class Tags extends Set {})() }, 'value["a b"]: it is an instance of Tags'],
  [new Map([['k', /x/]]), 'value.get("k"): it is an instance of RegExp'],
  [{ a: new Error('x') }, 'value.a: it is an instance of Error'],
  [{ a: Promise.resolve() }, 'value.a: it is an instance of Promise'],
  [{ a: { [Symbol('s')]: 1 } }, 'value.a: it is an object with a symbol as a key'],
  [{ ['__proto__']: () => {} }, 'value["__proto__"]: it is a function'],
])('what would not come back the same is refused by its path (%#)', (value, text) => {
  expect(() => serializer.encode(value)).toThrow(
    expect.objectContaining({ code: 'STORAGE_WRITE', message: expect.stringContaining(text) }),
  )
})
