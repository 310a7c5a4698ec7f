import { memoryStorage } from 'storechart'
import { createCollection } from 'storechart/collection'
import { expect, test } from 'vitest'
import { expectStoreError, reasonOf, thrownBy } from '../kit/promises.js'
import { a, local, remoteOnly, setUp } from './open.js'

const remote = { findAll: () => [] }

test.each<[any, string]>([
  [undefined, 'options'],
  [{}, '"remote"'],
  [{ remote: {} }, '"remote"'],
  [{ remote: { findOne: 1 } }, '"remote.findOne"'],
  [{ remote, storage: memoryStorage() }, '"name"'],
  [{ remote, idField: '' }, '"idField"'],
  [{ remote, generateId: 'uuid' }, '"generateId"'],
  [{ remote, maxBatchSize: 0 }, '"maxBatchSize"'],
  [{ remote, memory: { maxWeight: 1, weigher: () => 1 } }, '"memory"'],
  [{ remote, edges: { author: { field: 'by' } } }, '"edges.author.collection"'],
  [{ remote, fetcher: () => 1 }, '"fetcher"'],
])('bad options %# throw at once, and name the option', (options, words) => {
  expectStoreError(
    thrownBy(() => createCollection(options)),
    'INVALID_OPTION',
    words,
  )
})

test.each<[string, unknown[], string, string]>([
  ['findOne', [undefined], 'INVALID_KEY', 'An id must be'],
  ['findOne', [NaN], 'INVALID_KEY', 'NaN'],
  ['findOne', [['all']], 'INVALID_KEY', 'An id must be'],
  ['findMany', ['12'], 'INVALID_VALUE', 'an array'],
  ['findAll', [{ sources: {} }], 'INVALID_OPTION', '"sources"'],
  ['findAll', [{ policy: 'fresh' }], 'INVALID_OPTION', '"policy"'],
  ['insertOne', [null], 'INVALID_VALUE', 'an object'],
  ['insertOne', [Promise.resolve({})], 'INVALID_VALUE', 'Promise'],
  ['insertOne', [{ id: {} }], 'INVALID_KEY', 'An id must be'],
  ['insertOne', [{ run() {} }], 'STORAGE_WRITE', 'run'],
  ['insertOne', [{}, { wait: 'never' }], 'INVALID_OPTION', '"wait"'],
  ['insertMany', [[{ text: 'good' }, 'bad']], 'INVALID_VALUE', '"bad"'],
  ['updateOne', [{ text: 'no id' }], 'INVALID_VALUE', '"id"'],
  ['updateOne', [1, { text: 'not a recipe' }], 'INVALID_OPTION', '"text"'],
  ['updateOne', [1, (item) => void (item.id = 2)], 'INVALID_VALUE', 'must not change "id"'],
  ['updateOne', [a, { base: 1 }], 'INVALID_OPTION', '"base"'],
  ['deleteOne', [a], 'INVALID_KEY', 'An id must be'],
  ['deleteMany', [[1, undefined]], 'INVALID_KEY', 'undefined'],
])('%s with bad input %# rejects, and changes nothing', async (method, input, code, words) => {
  const { posts, server } = setUp([a])
  await posts.findAll()
  expectStoreError(await reasonOf(posts[method](...input)), code, words)
  expect([await posts.sync(), await posts.findAll(local), server.takeCalls()]).toEqual([
    { pending: 0 },
    [a],
    [['findAll']],
  ])
})

test.each<[string, unknown[], string]>([
  ['insertOne', [{}], 'insertOne'],
  ['updateOne', [a], 'updateOne'],
  ['upsertOne', [a], 'insertOne'],
  ['deleteOne', [1], 'deleteOne'],
  ['deleteAll', [], 'deleteOne'],
])('%s is refused at the call when remote has no form for it', async (method, input, words) => {
  const { posts } = setUp([a], { forms: ['findAll'] })
  expectStoreError(await reasonOf(posts[method](...input)), 'NOT_SUPPORTED', words)
  expect(await posts.pendingWrites()).toEqual([])
})

test.each([
  [undefined, 'must be an array'],
  [{ items: [] }, 'must be an array'],
  [[{ id: 2 }, { text: 'no id' }], '"idField"'],
])('a list given as %j is an error, and the stored list stays', async (answer, words) => {
  const answers = [[a], answer]
  const { posts } = setUp([], { remote: { findAll: () => answers.shift() } })
  await posts.findAll()
  expectStoreError(await reasonOf(posts.findAll(remoteOnly)), 'INVALID_VALUE', words)
  expect(await posts.findAll()).toEqual([a])
})

test('an item that comes with another id than was asked for is an error', async () => {
  const { posts } = setUp([], { remote: { findOne: () => a } })
  expectStoreError(await reasonOf(posts.findOne('1')), 'INVALID_VALUE', 'the string 1')
})

test('an insert that gives back no id stays pending, and says why', async () => {
  const { posts } = setUp([], { remote: { insertOne: (fields) => fields } })
  const { status, error, id } = await posts.insertOne({ text: 'a' })
  expectStoreError(error, 'INVALID_VALUE', 'that an insert gives back')
  expect([status, await posts.findOne(id, local)]).toEqual(['queued', { id, text: 'a' }])
})

test('a generateId that gives no id is an error', async () => {
  const { posts } = setUp([], { generateId: () => undefined })
  expectStoreError(await reasonOf(posts.insertOne({})), 'INVALID_KEY', '`generateId`')
})

test('deleting a known item by its id as a string is refused, and deletes nothing', async () => {
  const deleted = []
  const posts = createCollection({ remote: { findAll: () => [{ id: 45 }], deleteOne: (id) => void deleted.push(id) } })
  await posts.findAll()
  await expect(posts.deleteOne('45')).rejects.toMatchObject({
    code: 'INVALID_KEY',
    message: expect.stringContaining('number 45'),
  })
  expect([deleted, await posts.findAll()]).toEqual([[], [{ id: 45 }]])
  await posts.close()
})
