import fc from 'fast-check'
import { keepEqual } from 'storechart/watch'
import { expect, test } from 'vitest'

test('the result has the content of the new value, and is the old one if that is equal', () => {
  const json = fc.jsonValue().map((value) => JSON.stringify(value))
  fc.assert(
    fc.property(json, json, (one, other) => {
      const [previous, next] = [JSON.parse(one), JSON.parse(other)]
      expect(keepEqual(previous, next)).toEqual(JSON.parse(other))
      expect(keepEqual(previous, JSON.parse(one))).toBe(previous)
      expect([JSON.stringify(previous), JSON.stringify(next)]).toEqual([one, other])
    }),
  )
})

test('a value with a cycle is kept or replaced whole', () => {
  const ring = (name) => ((node: any) => (node.self = node))({ name, tags: [] })
  const [previous, changed] = [ring('a'), ring('b')]
  expect([keepEqual(previous, ring('a')) === previous, keepEqual(previous, changed) === changed]).toEqual([true, true])
})

test('a new order of properties is kept, since a view may list them', () => {
  expect(Object.keys(keepEqual({ a: 1, b: 2 }, { b: 2, a: 1 }))).toEqual(['b', 'a'])
})
