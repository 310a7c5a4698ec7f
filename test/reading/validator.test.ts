import { expect, test, vi } from 'vitest'
import { opened } from '../kit/listen.js'
import { gate, settle, throwing } from '../kit/promises.js'
import { openStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

test.each([
  ['returns false', () => false],
  ['resolves with false', async () => false],
  ['throws', throwing(new Error('bad'))],
  ['rejects', () => Promise.reject(new Error('bad'))],
])('when the validator %s, no local copy is served but a fetched value is', async (_, validator) => {
  const { store, errors } = openStore({ ...sharedPlace(), validator, fetcher: () => 'new' })
  await store.prime('k', 'old')
  await opened(store.stream('k'), 'L', 'F new')
  await opened(store.stream('k', { policy: 'local-only' }), 'N')
  expect(errors.splice(0).filter(({ message }) => message !== 'bad')).toEqual([])
})

test('the validator gets the output form and the key', async () => {
  const validator = vi.fn(() => true)
  const converter = { fromLocalToOutput: (row) => row.toUpperCase() }
  await openStore({ sourceOfTruth: tableSource({ k: 'a' }).sourceOfTruth, converter, validator }).store.get('k')
  expect(validator.mock.calls).toEqual([['A', 'k']])
})

test('a value is validated again on each read', async () => {
  const validator = vi.fn().mockReturnValueOnce(true).mockReturnValueOnce(false)
  const { store } = openStore({ validator, fetcher: () => 'new' })
  await store.prime('k', 'old')
  expect([await store.get('k'), await store.get('k')]).toEqual(['old', 'new'])
})

test('an invalid value in memory gives way to a valid row', async () => {
  const { rows, sourceOfTruth } = tableSource()
  const { store } = openStore({ sourceOfTruth, validator: (value) => value !== 'bad' })
  await store.prime('k', 'bad')
  rows.set('k', 'good')
  await opened(store.stream('k'), 'S good')
  expect(store.peek('k')).toBe('good')
})

test('a slow validator does not bring back a value that was replaced meanwhile', async () => {
  const verdict = gate()
  const { store } = openStore({ validator: () => verdict.passed })
  await store.prime('k', 'old')
  const reader = await opened(store.stream('k'))
  const primed = store.prime('k', 'new')
  await settle()
  verdict.open(true)
  await primed
  await settle()
  expect([reader.responses.at(-1).value, store.peek('k')]).toEqual(['new', 'new'])
})
