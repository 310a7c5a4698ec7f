import { memoryStorage } from 'storechart'
import { expect, test } from 'vitest'
import { listen } from '../kit/listen.js'
import { BASIC, MANY, setUp } from './open.js'

/** A storage that notes each call as its method and key, and counts the names that its listings give. */
function countingStorage() {
  const inner = memoryStorage()
  const seen = { calls: [] as [method: string, key: string][], listed: 0 }
  const storage: any = { watch: (prefix, listener) => inner.watch(prefix, listener) }
  for (const method of ['get', 'set', 'delete', 'move', 'list', 'clear', 'lock']) {
    storage[method] = async (...args) => {
      seen.calls.push([method, args[0]])
      const result = await inner[method](...args)
      if (method === 'list') seen.listed += result.length
      return result
    }
  }
  return { storage, seen }
}

test('a change to one item of a 10,000-item list writes only that item’s records', { timeout: 180_000 }, async () => {
  const { storage, seen } = countingStorage()
  const { posts } = setUp(
    Array.from({ length: 10_000 }, (_, id) => ({ id, text: 'a' })),
    { storage },
  )
  await posts.findAll()
  await listen(posts.observeAll()).take(2)
  const touchedBy = async (change) => {
    seen.calls.length = 0
    await change()
    await posts.findAll()
    const calls = seen.calls.filter(([method]) => method !== 'lock')
    const others = calls.filter(([, key]) => key === 'posts/round')
    expect(others).toEqual([['get', 'posts/round']])
    return [...new Set(calls.flatMap((call) => (others.includes(call) ? [] : call[1])))].sort()
  }
  expect(await touchedBy(() => posts.updateOne({ id: 5, text: 'b' }))).toEqual(['posts/outbox/~5', 'posts/values/~5'])
  expect(await touchedBy(() => posts.deleteOne(6))).toEqual(['posts/outbox/~6', 'posts/values/~6'])
  const added = await touchedBy(() => posts.insertOne({ id: 'new' }))
  expect(added).toEqual([expect.stringContaining('posts/added/~["new",'), 'posts/outbox/new', 'posts/values/new'])
})

test('a refetched list writes only the items that have changed', async () => {
  const { storage, seen } = countingStorage()
  const { posts, server } = setUp([{ id: 1 }, { id: 2 }, { id: 3 }], { storage })
  await posts.findAll()
  server.rows.set(2, { id: 2, done: true })
  seen.calls.length = 0
  await posts.findAll({ sources: { remote: true } })
  expect(seen.calls.flatMap(([method, key]) => (method === 'set' ? key : []))).toEqual([
    'posts/round',
    'posts/values/~2',
    'posts/values/~["all"]',
  ])
})

test.each([[BASIC], [MANY]])(
  'insertMany of ten times the items takes ten times the work, with %j',
  { timeout: 180_000 },
  async (forms) => {
    async function workFor(length) {
      const { storage, seen } = countingStorage()
      const { posts, server } = setUp([], { storage, forms })
      await listen(posts.observeAll()).take(2)
      seen.calls.length = 0
      await posts.insertMany(Array.from({ length }, (_, n) => ({ n })))
      expect(server.items().length).toBe(length)
      return seen.calls.length + seen.listed
    }
    expect((await workFor(1000)) / (await workFor(100))).toBeCloseTo(10, 0)
  },
)
