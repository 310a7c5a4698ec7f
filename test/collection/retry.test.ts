import { memoryStorage, WriteConflict, WriteRejected } from 'storechart'
import { expect, test } from 'vitest'
import { expectStoreError, reasonOf } from '../kit/promises.js'
import { a, eventually, itemServer, openCollection, setUp } from './open.js'

const LOCAL = { wait: 'local' } as const
const refuseBlank = (_form, item) => {
  if (item?.text === '') throw new WriteRejected('blank')
}
const fix = (item) => void (item.text = 'fixed')

test('a retried insert keeps its provisional id', async () => {
  const { posts, server } = setUp()
  server.check = refuseBlank
  const { id, writeId } = await posts.insertOne({ text: '', n: 1 })
  expect(await posts.retry(writeId, fix)).toMatchObject({ status: 'synced', id: 100 })
  const item = { id: 100, text: 'fixed', n: 1 }
  expect([await posts.findOne(id), await posts.findAll(), await posts.rejectedWrites()]).toEqual([item, [item], []])
})

test('a retried insert is an update if the item exists by now', async () => {
  const { posts, server } = setUp([], { paused: true })
  server.check = refuseBlank
  server.adds = { owner: 'me' }
  const { id, writeId } = await posts.insertOne({ text: '' })
  await posts.updateOne(id, (post) => void (post.text = 'second'))
  posts.resume()
  await posts.sync()
  expect(await posts.rejectedWrites()).toMatchObject([{ writeId, superseded: true }])
  await posts.retry(writeId, fix)
  expect(server.items()).toEqual([{ id: 100, text: 'fixed', owner: 'me' }])
})

test('an edit of an item that was deleted says so, and its retry makes the item again', async () => {
  const { posts, server } = setUp([a])
  await posts.findAll()
  server.rows.clear()
  server.check = (form) => {
    if (form === 'updateOne') throw new WriteConflict(undefined)
  }
  const { writeId, error } = await posts.updateOne(1, fix)
  expect(error.message).toContain('deleted on the server')
  await posts.retry(writeId)
  expect(server.items()).toEqual([{ id: 1, text: 'fixed' }])
})

test('a recipe must not change the id', async () => {
  const { posts, server } = setUp([a])
  server.check = refuseBlank
  const { writeId } = await posts.updateOne({ ...a, text: '' })
  expectStoreError(await reasonOf(posts.retry(writeId, (post) => void (post.id = 2))), 'INVALID_VALUE', '"id"')
})

/** A rejected project, its task, that task's subtask, and a task that the server refused for its own sake. */
async function rejectedFamily() {
  const storage = memoryStorage()
  const [projectServer, taskServer] = [itemServer(), itemServer()]
  projectServer.check = taskServer.check = refuseBlank
  const projects = openCollection({ name: 'projects', storage, remote: projectServer.remote }).posts
  const edges = { project: { field: 'projectId', collection: () => projects } }
  const openTasks = () => openCollection({ name: 'tasks', storage, remote: taskServer.remote, edges }).posts
  const tasks = openTasks()
  const project = await projects.insertOne({ text: '' })
  const task = await tasks.insertOne({ text: 'task', projectId: project.id })
  const subtask = await tasks.insertOne({ text: 'subtask', parentId: task.id })
  const blank = await tasks.insertOne({ text: '' })
  expect([task.error.message, subtask.error.message]).toEqual([
    expect.stringContaining('"projectId" was rejected'),
    expect.stringContaining('"parentId" was rejected'),
  ])
  async function expectDelivered(collection) {
    await eventually(taskServer.items, [
      { id: 100, text: 'task', projectId: 100 },
      { id: 101, text: 'subtask', parentId: 100 },
    ])
    expect(await collection.rejectedWrites()).toMatchObject([{ writeId: blank.writeId }])
  }
  return { projects, tasks, openTasks, writeId: project.writeId, expectDelivered }
}

test('the writes that were rejected because of an insert come back with it', async () => {
  const { projects, tasks, writeId, expectDelivered } = await rejectedFamily()
  await projects.retry(writeId, fix, LOCAL)
  expect(tasks.status.get().rejected).toBe(1)
  await expectDelivered(tasks)
})

test('those of a collection that was closed come back when it opens', async () => {
  const { projects, tasks, openTasks, writeId, expectDelivered } = await rejectedFamily()
  await tasks.close()
  await projects.retry(writeId, fix)
  await expectDelivered(openTasks())
})

test('they are rejected again if it is', async () => {
  const { projects, tasks, writeId } = await rejectedFamily()
  expect((await projects.retry(writeId)).status).toBe('rejected')
  await tasks.sync()
  await tasks.sync()
  expect(tasks.status.get()).toMatchObject({ pending: 0, rejected: 3 })
})

test.each([
  [
    'moved elsewhere',
    (tasks, id) => tasks.updateOne(id, (task) => void (task.projectId = 42)),
    { text: 'edited', projectId: 42 },
  ],
  ['deleted', (tasks, id) => tasks.deleteOne(id), undefined],
])('a child that was %s since stays so', async (_, later, expected) => {
  for (const isPending of [false, true]) {
    const { posts, server } = setUp([a])
    server.check = refuseBlank
    const parent = await posts.insertOne({ text: '' })
    await posts.updateOne(1, (task) => void Object.assign(task, { text: 'edited', projectId: parent.id }))
    if (isPending) posts.pause()
    await later(posts, 1)
    await posts.retry(parent.writeId, fix)
    posts.resume()
    await eventually(posts.sync, { pending: 0 })
    expect(server.rows.get(1)).toEqual(expected && { id: 1, ...expected })
  }
})

test('a new child comes back with its later edit, and not at all if it was deleted', async () => {
  const { posts, server } = setUp([], { paused: true })
  server.check = refuseBlank
  const parent = await posts.insertOne({ text: '' })
  const [kept, deleted] = await posts.insertMany(['first', 'deleted'].map((text) => ({ text, parentId: parent.id })))
  await posts.updateOne(kept.id, (task) => void (task.text = 'second'))
  await posts.deleteOne(deleted.id)
  posts.resume()
  await eventually(posts.sync, { pending: 0 })
  await posts.retry(parent.writeId, fix)
  await eventually(posts.sync, { pending: 0 })
  expect(server.items()).toEqual([
    { id: 100, text: 'fixed' },
    { id: 101, text: 'second', parentId: 100 },
  ])
})
