import { expect, onTestFinished, test, vi } from 'vitest'
import { opened } from '../kit/listen.js'
import { settle, throwing } from '../kit/promises.js'
import { openStore } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

function silenceConsole() {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
  onTestFinished(() => logged.mockRestore())
  return logged
}

test('errors with no caller go to console.error by default', async () => {
  const logged = silenceConsole()
  const error = new Error('render')
  openStore({ onError: undefined }).store.stream('k').subscribe(throwing(error))
  await settle()
  expect(logged.mock.calls.map((args) => args.includes(error))).toEqual([true])
})

test('an onError that throws disturbs nothing', async () => {
  silenceConsole()
  const { store } = openStore({ onError: throwing(new Error('logger')), fetcher: () => 'a' })
  store.stream('k').subscribe(throwing(new Error('render')))
  await opened(store.stream('k'), 'L', 'F a')
  expect(store.peek('k')).toBe('a')
})

test.each([
  ['an updates subscriber', (callback) => [{}, (store) => store.updates.subscribe(callback)]],
  ['a weigher', (weigher) => [{ memory: { maxWeight: 5, weigher } }]],
  ['an inspector', (inspect) => [{ inspect }]],
  ['a watch', (watch) => [{ sourceOfTruth: { ...tableSource().sourceOfTruth, watch } }]],
])('%s that throws goes to onError and the reader still gets its data', async (_, arrange) => {
  const error = new Error('callback')
  const [options, attach] = arrange(throwing(error))
  const { store, errors } = openStore({ fetcher: () => 'a', ...options })
  attach?.(store)
  await opened(store.stream('k'), 'L', 'F a')
  await store.close()
  expect(new Set(errors.splice(0).map((reported) => reported.cause ?? reported))).toEqual(new Set([error]))
})

test('an async subscriber that rejects goes to onError', async () => {
  const { store, errors } = openStore()
  const error = new Error('render')
  store.stream('k').subscribe(() => Promise.reject(error))
  await settle()
  expect(errors.splice(0)).toEqual([error])
})
