import { expect, test } from 'vitest'
import { runInNode } from '../kit/run-in-node.js'

const openWith = (options) =>
  `const store = createMutableStore({ name: 'n', storage: memoryStorage(), fetcher: () => 'a', ${options} })`

test.each([
  ['waits to be retried', `updater: async () => { throw new Error('offline') }`, '{}'],
  ['is held by RetryAfter', 'updater: async () => { throw new RetryAfter(2 ** 40) }', '{}'],
  ['hangs with no caller waiting', 'updater: () => new Promise(() => {})', `{ wait: 'local' }`],
])('a write that %s lets Node exit', async (_, options, writeOptions) => {
  const program = `${openWith(options)}; console.log((await store.write('k', 'b', ${writeOptions})).status)`
  expect(await runInNode(program)).toBe('queued')
})

test.each([
  ['write', `(await store.write('k', 'b')).status`, 'queued'],
  ['sync', `(await store.write('k', 'b', { wait: 'local' }), await store.sync()).pending`, '1'],
  [
    'fresh',
    `(await store.write('k', 'b', { wait: 'local' }), await store.fresh('k').catch(({ code }) => code))`,
    'TIMEOUT',
  ],
])('the timeout of a post keeps Node alive while %s waits on it', async (_, call, printed) => {
  const options = 'updater: () => new Promise(() => {}), syncRetry: { timeout: 30 }'
  expect(await runInNode(`${openWith(options)}; console.log(${call})`)).toBe(printed)
})

test('a timeout above 2^31 ms does not fire at once', async () => {
  const options = 'updater: () => new Promise((resolve) => setTimeout(resolve, 30)), syncRetry: { timeout: 2 ** 40 }'
  expect(await runInNode(`${openWith(options)}; console.log((await store.write('k', 'b')).status)`)).toBe('synced')
})
