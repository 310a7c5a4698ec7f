import { expect, test } from 'vitest'
import { load } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { throwing } from '../kit/promises.js'
import { openStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

const tagging = {
  fromNetworkToLocal: (value, key) => `local(${value},${key})`,
  fromLocalToOutput: async (value, key) => `output(${value},${key})`,
}

test('the source of truth holds the local form, and readers get the output form', async () => {
  const { rows, sourceOfTruth } = tableSource()
  const { store } = openStore({ sourceOfTruth, converter: tagging, fetcher: () => 'a' })
  const output = 'output(local(a,k),k)'
  await opened(store.stream('k'), 'L', `F ${output}`)
  await opened(store.stream('k'), `C ${output}`, `S ${output}`)
  expect(rows.get('k')).toBe('local(a,k)')
})

test('both reading steps run without a source of truth', async () => {
  const { store } = openStore({ converter: tagging, fetcher: () => 'a' })
  expect(await store.get('k')).toBe('output(local(a,k),k)')
})

test('a primed value is converted like a fetched one', async () => {
  const { store } = openStore({ converter: tagging })
  await store.prime('k', 'a')
  expect(store.peek('k')).toBe('output(local(a,k),k)')
})

test('a primed value is the same from memory and from the disk', async () => {
  const options = { ...sharedPlace(), converter: tagging }
  const { store } = openStore(options)
  await store.prime('k', 'a')
  expect(await openStore(options).store.get('k')).toBe(store.peek('k'))
})

test('a storage holds the local form, so an output that cannot be stored works after a restart', async () => {
  const options = { ...sharedPlace(), converter: { fromLocalToOutput: (href) => new URL(href) } }
  await load(openStore(options), 'k', 'https://example.com/')
  expect(await openStore(options).store.get('k')).toEqual(new URL('https://example.com/'))
})

test.each(Object.keys(tagging))('what %s throws is passed on as it is', async (step) => {
  const error = new Error('bad payload')
  const { store } = openStore({ converter: { [step]: throwing(error) }, fetcher: () => 'a' })
  await expect(store.get('k')).rejects.toBe(error)
  expect(store.peek('k')).toBeUndefined()
})

test('a payload that cannot be converted leaves the stored row', async () => {
  const { rows, sourceOfTruth } = tableSource({ k: 'old' })
  const converter = { fromNetworkToLocal: throwing(new Error('bad payload')) }
  const { store } = openStore({ sourceOfTruth, converter, fetcher: () => 'a' })
  await opened(store.stream('k', { policy: 'fresh', fallback: true }), 'L', 'E bad payload', 'S old')
  expect(rows.get('k')).toBe('old')
})

test('a row that cannot be converted is an error and a miss', async () => {
  const converter = { fromLocalToOutput: (row) => (row === 'old' ? throwing(new Error('bad row'))() : row) }
  const { store } = openStore({ sourceOfTruth: tableSource({ k: 'old' }).sourceOfTruth, converter, fetcher: () => 'a' })
  await opened(store.stream('k'), 'E source-of-truth bad row', 'L', 'F a')
  expect(store.peek('k')).toBe('a')
})
