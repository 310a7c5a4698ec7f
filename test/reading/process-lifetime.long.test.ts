import { expect, test } from 'vitest'
import { runInNode } from '../kit/run-in-node.js'

test('a store that is never closed lets Node exit', async () => {
  const printed = await runInNode(`
    const store = createStore({
      name: 'n', storage: memoryStorage(), fetcher: () => 'a',
      maxAge: 1e9, dedupeWindow: 1e9, memory: { expireAfterWrite: 1e9 },
    })
    store.stream('k').subscribe(() => {})
    console.log(await store.get('k'))
  `)
  expect(printed).toBe('a')
})

test.each([
  ['get', `console.log(await store.get('k'))`],
  ['for await', `for await (const { value } of store.stream('k')) if (value) { console.log(value); break }`],
])('the retry timer keeps Node alive while %s waits on it', async (_, read) => {
  const printed = await runInNode(`
    let calls = 0
    const fetcher = async () => { if (++calls < 3) throw new Error('down'); return 'call ' + calls }
    const store = createStore({ fetcher, retry: { retries: 2, baseDelay: 20, maxDelay: 20 } })
    ${read}
  `)
  expect(printed).toBe('call 3')
})

test('the retry timer of a background refresh lets Node exit, and is not cut short above 2^31 ms', async () => {
  const printed = await runInNode(`
    const fetcher = async () => { console.log('fetch'); throw new Error('down') }
    const store = createStore({ fetcher, retry: { retries: 5, baseDelay: 2 ** 40, maxDelay: 2 ** 40 } })
    await store.prime('k', 'a')
    await store.get('k', { refresh: true })
    await new Promise((resolve) => setTimeout(resolve, 30))
  `)
  expect(printed).toBe('fetch')
})

test('fetchTimeout keeps Node alive for a reader that waits, and not for a background refresh', async () => {
  const printed = await runInNode(`
    const fetcher = () => new Promise(() => {})
    const patient = createStore({ fetcher, fetchTimeout: 1e9 })
    await patient.prime('k', 'a')
    await patient.get('k', { refresh: true })
    await createStore({ fetcher, fetchTimeout: 20 }).get('k').catch((error) => console.log(error.code))
  `)
  expect(printed).toBe('TIMEOUT')
})
