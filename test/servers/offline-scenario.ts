import { memoryStorage } from 'storechart'
import { DataSources } from 'storechart/collection'
import { expect, test } from 'vitest'
import { reasonOf } from '../kit/promises.js'
import { type Backend, loadAll, openTasks, seed, type Task } from './backend.js'
import { startProxy } from './proxy.js'

const remoteOnly = { sources: DataSources.remoteOnly }
const inWords = (tasks: readonly Task[]) => tasks.map(({ title, done }) => (done ? `${title} done` : title))
const set = (fields: Partial<Task>) => (task: Task) => void Object.assign(task, fields)

/** One user's day on a bad network, which every server must come out of with the same rows. */
export function testOfflineScenario(getBackend: () => Backend): void {
  test('a day offline and on loses nothing', { timeout: 120_000 }, async () => {
    const backend = getBackend()
    const { colleague } = backend
    const seeded = await seed(backend, 25)
    const idOf = (number: number) => seeded[number - 1].id
    const onServer = async (number: number) => (await colleague.list()).find(({ id }) => id === idOf(number))
    const proxy = await startProxy(backend.origin)
    const storage = memoryStorage()
    let login = await backend.signIn()
    const open = () =>
      openTasks(
        backend.remote(proxy.origin, () => login),
        storage,
      )
    let tasks = open()

    async function reconnect() {
      proxy.state = 'up'
      expect([await tasks.sync(), await tasks.rejectedWrites()]).toEqual([{ pending: 0 }, []])
    }

    // The whole list, and a sorted pager from whose first page a colleague deletes.
    expect(await tasks.findAll()).toEqual(seeded)
    const pager = tasks.pager({ size: 4, sort: '-rank' })
    await pager.loadNext()
    await colleague.remove(idOf(25))
    expect(await loadAll(pager)).toEqual(seeded.slice(0, 24).toReversed())
    expect(await tasks.findAll(remoteOnly)).toEqual(seeded.slice(0, 24))

    // Changes made offline, a restart, and a deploy.
    proxy.state = 'down'
    await tasks.updateOne(idOf(1), set({ title: 'edited' }))
    await tasks.deleteOne(idOf(2))
    const { id: newId } = await tasks.insertOne({ title: 'new', done: false, rank: 26 })
    await tasks.updateOne(newId, set({ done: true }))
    await tasks.close()
    tasks = open()
    const shown = ['edited', ...inWords(seeded.slice(2, 24)), 'new done']
    expect(inWords(await tasks.findAll())).toEqual(shown)
    for (const state of ['gateway 502', 'gateway 404'] as const) {
      proxy.state = state
      expect((await tasks.sync()).pending).toBeGreaterThanOrEqual(3)
      await reasonOf(tasks.findAll(remoteOnly))
      await reasonOf(tasks.findOne(idOf(3), remoteOnly))
      expect([inWords(await tasks.findAll()), await tasks.rejectedWrites()]).toEqual([shown, []])
    }
    await reconnect()
    expect(inWords(await colleague.list())).toEqual(shown)

    // A tick arrives, its reply is lost, and the user unticks.
    proxy.state = 'losing replies to writes'
    expect((await tasks.updateOne(idOf(3), set({ done: true }))).status).toBe('queued')
    expect(await onServer(3)).toMatchObject({ done: true })
    proxy.state = 'down'
    await tasks.updateOne(idOf(3), set({ done: false }))
    await reconnect()
    expect(await onServer(3)).toMatchObject({ done: false })

    // A colleague edits another field.
    proxy.state = 'down'
    await tasks.updateOne(idOf(4), set({ done: true }))
    await colleague.edit(idOf(4), { title: 'theirs' })
    await reconnect()
    expect(await tasks.findOne(idOf(4))).toMatchObject({ title: 'theirs', done: true })

    // A colleague edits the same field. Where the server can tell, the user decides.
    proxy.state = 'down'
    await tasks.updateOne(idOf(5), set({ title: 'mine' }))
    await colleague.edit(idOf(5), { title: 'theirs', done: true })
    proxy.state = 'up'
    await tasks.sync()
    const conflicts = await tasks.rejectedWrites()
    expect([conflicts.length, (await onServer(5)).title]).toEqual(backend.checksVersions ? [1, 'theirs'] : [0, 'mine'])
    for (const { writeId } of conflicts) await tasks.retry(writeId)
    await reconnect()

    // The server refuses a blank title, and the user mends the edit.
    const refused = await tasks.updateOne(idOf(6), set({ title: '', done: true }))
    expect([refused.status, await tasks.findOne(idOf(6))]).toEqual(['rejected', seeded[5]])
    await tasks.retry(refused.writeId, set({ title: 'mended' }))
    await reconnect()

    // The login expires.
    login = await backend.expire(login)
    const results = [
      await tasks.updateOne(idOf(7), set({ done: true })),
      await tasks.deleteOne(idOf(8)),
      await tasks.insertOne({ title: 'late', done: false, rank: 27 }),
    ]
    expect([results.map(({ status }) => status), await tasks.sync()]).toEqual([Array(3).fill('queued'), { pending: 3 }])
    await reasonOf(tasks.findAll(remoteOnly))
    login = await backend.signIn()
    await reconnect()

    const rows = await colleague.list()
    const changed = ['edited', 't3', 'theirs done', 'mine done', 'mended done', 't7 done']
    expect(inWords(rows)).toEqual([...changed, ...inWords(seeded.slice(8, 24)), 'new done', 'late'])
    expect([await tasks.findAll(), await tasks.findAll(remoteOnly)]).toEqual([rows, rows])
  })

  test('an edit of an item that a colleague deleted is rejected, and a delete of one is synced', async () => {
    const backend = getBackend()
    const [first, second] = await seed(backend, 2)
    const login = await backend.signIn()
    const tasks = openTasks(backend.remote(backend.origin, () => login))
    await tasks.findAll()
    await seed(backend, 0)
    const results = [await tasks.updateOne(first.id, set({ done: true })), await tasks.deleteOne(second.id)]
    expect([results.map(({ status }) => status), await tasks.findAll()]).toEqual([['rejected', 'synced'], []])
  })
}
