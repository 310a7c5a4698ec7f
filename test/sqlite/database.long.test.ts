import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createMutableStore } from 'storechart'
import { sqliteStorage } from 'storechart/sqlite'
import { expect, onTestFinished, test, vi } from 'vitest'
import { hear } from '../storage/hear.js'
import { filesIn } from '../storage/temp-folder.js'
import { startHolder } from './start-holder.js'
import { tempDatabase } from './temp-database.js'

const failure = (code, words) => ({ code, message: expect.stringContaining(words) })
const column = (db, sql) =>
  db
    .prepare(sql)
    .all()
    .map((row) => Object.values(row)[0])

function openNotes(storage) {
  const store = createMutableStore({ name: 'notes', storage, fetcher: () => '', updater() {}, paused: true })
  onTestFinished(store.close)
  return store
}

/** A storage, and the `synchronous` level of each transaction that it commits. */
function recordCommits(db) {
  const levels: number[] = []
  function exec(sql) {
    if (sql === 'COMMIT') levels.push(...column(db, 'PRAGMA synchronous'))
    db.exec(sql)
  }
  return { levels, storage: sqliteStorage({ exec, prepare: (sql) => db.prepare(sql) }) }
}

test.each([undefined, 'app.db', {}, { prepare() {}, exec() {}, parallelize() {} }])(
  '%o is refused as a handle',
  (db) => {
    expect(() => sqliteStorage(db as never)).toThrow(expect.objectContaining(failure('INVALID_OPTION', 'synchronous')))
  },
)

test('a handle that answers with promises is refused on first use', async () => {
  const storage = sqliteStorage({ async prepare() {}, async exec() {} } as never)
  await expect(storage.set('k', 1)).rejects.toMatchObject(failure('INVALID_OPTION', 'synchronous'))
})

test('reading and watching leave a new database empty, and the first change turns on WAL', async () => {
  const db = tempDatabase().open()
  const storage = sqliteStorage(db)
  storage.watch('', () => {})()
  expect([await storage.get('k'), await storage.list('')]).toEqual([undefined, []])
  expect(column(db, 'SELECT name FROM sqlite_master')).toEqual([])
  await storage.set('k', 1)
  expect(column(db, 'PRAGMA journal_mode')).toEqual(['wal'])
})

test("a durable change is flushed whatever the handle's settings, which are put back", async () => {
  const db = tempDatabase().open()
  const { storage, levels } = recordCommits(db)
  const names = ['synchronous', 'busy_timeout', 'secure_delete']
  const settings = () => names.flatMap((name) => column(db, `PRAGMA ${name}`))
  await storage.set('a', 1)
  db.exec('PRAGMA synchronous = OFF; PRAGMA busy_timeout = 1234; PRAGMA secure_delete = FAST')
  await storage.set('a', 1, { durable: true })
  expect(settings()).toEqual([0, 1234, 2])
  db.exec('PRAGMA synchronous = FULL; PRAGMA busy_timeout = 7; PRAGMA secure_delete = OFF')
  await storage.set('a', 1)
  expect(settings()).toEqual([2, 7, 0])
  expect(levels).toEqual([1, 2, 1])
})

test('a hundred writers through a store share one flush', async () => {
  const { storage, levels } = recordCommits(tempDatabase().open())
  const store = openNotes(storage)
  await store.pendingWrites()
  await Promise.all(Array.from({ length: 100 }, (_, index) => store.write(`${index}`, 'text')))
  expect(levels.filter((level) => level === 2)).toEqual([2])
  expect(await store.pendingWrites()).toHaveLength(100)
})

test("a change waits for the app's transaction, and is not undone by its rollback", async () => {
  const db = tempDatabase().open()
  const storage = sqliteStorage(db)
  db.exec('CREATE TABLE mine (n)')
  for (const value of ['first', 'second']) {
    db.exec('BEGIN; INSERT INTO mine VALUES (1)')
    const stored = storage.set('k', value, { durable: true }).then(() => 'stored')
    expect(await Promise.race([stored, sleep(30, 'waiting')])).toBe('waiting')
    expect(column(db, 'SELECT n FROM mine')).toEqual([1])
    db.exec('ROLLBACK')
    await stored
    expect([await storage.get('k'), column(db, 'SELECT n FROM mine')]).toEqual([value, []])
  }
})

test("a change awaited inside the app's transaction fails and says why", async () => {
  const db = tempDatabase().open()
  const storage = sqliteStorage(db, { busyTimeout: 20 })
  db.exec('BEGIN')
  await expect(storage.set('k', 1)).rejects.toMatchObject(failure('STORAGE_WRITE', 'End your own transaction'))
  db.exec('COMMIT')
  expect(await storage.list('')).toEqual([])
})

test("another connection's write lock blocks neither reads nor the event loop", async () => {
  const { open } = tempDatabase()
  const [db, other] = [open(), open()]
  db.exec('PRAGMA busy_timeout = 600000')
  const storage = sqliteStorage(db)
  await storage.set('a', 1)
  other.exec('BEGIN IMMEDIATE')
  const stored = storage.set('b', 2)
  await expect(sqliteStorage(db, { busyTimeout: 30 }).set('c', 3)).rejects.toMatchObject(
    failure('STORAGE_WRITE', 'busyTimeout'),
  )
  expect(await storage.get('a')).toBe(1)
  other.exec('COMMIT')
  await stored
  expect(await storage.list('')).toEqual(['a', 'b'])
})

test('a change that does not fit fails alone, and the rest of its group is kept', async () => {
  const db = tempDatabase().open()
  const storage = sqliteStorage(db)
  await storage.set('big', 'old')
  db.exec('PRAGMA max_page_count = 30')
  const changes = [storage.set('a', 1), storage.set('big', 'x'.repeat(500_000)), storage.set('b', 2)]
  const results = await Promise.all(changes.map((change) => change.catch((error) => error)))
  expect(results).toMatchObject([undefined, failure('STORAGE_WRITE', 'Free some disk space'), undefined])
  expect([await storage.list(''), await storage.get('big')]).toEqual([['a', 'b', 'big'], 'old'])
})

test('a handle that may not write still reads, and a closed one says that it is closed', async () => {
  const { open } = tempDatabase()
  await sqliteStorage(open()).set('k', 1)
  const db = open()
  db.exec('PRAGMA query_only = ON')
  const storage = sqliteStorage(db)
  await expect(storage.set('k', 2)).rejects.toMatchObject(failure('STORAGE_WRITE', 'readonly'))
  expect(await storage.get('k')).toBe(1)
  db.close()
  await expect(storage.get('k')).rejects.toMatchObject(failure('STORAGE_READ', 'Close the stores before'))
  await expect(storage.set('k', 2)).rejects.toMatchObject(failure('STORAGE_WRITE', 'Close the stores before'))
})

test('a damaged record is told from one of a newer format', async () => {
  const db = tempDatabase().open()
  const storage = sqliteStorage(db)
  await storage.set('k', 1)
  db.exec("UPDATE storechart_records SET data = x'0400'")
  await expect(storage.get('k')).rejects.toMatchObject({ cause: { newerFormat: 4 } })
  db.exec("UPDATE storechart_records SET data = 'junk'")
  await expect(storage.get('k')).rejects.toMatchObject({ code: 'UNREADABLE_RECORD' })
})

test("after a store's clear, no table and no file holds its keys or values", async () => {
  const { folder, open } = tempDatabase()
  const store = openNotes(sqliteStorage(open()))
  await store.write('secret-key', 'secret-value'.repeat(2000))
  await store.write('secret-key', 'secret-value')
  const holding = () =>
    filesIn(folder).filter((name) => !name.includes('locks') && readFileSync(join(folder, name)).includes('secret'))
  expect(holding()).toEqual(['app.db-wal'])
  await store.clearAll({ discardWrites: true })
  await store.close()
  expect(holding()).toEqual([])
})

test('notices are erased soon, and a watcher who missed some is told that anything may have changed', async () => {
  const { open } = tempDatabase()
  const db = open()
  const writer = sqliteStorage(db)
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
  onTestFinished(() => void vi.useRealTimers())
  const heard = hear(sqliteStorage(open()), 'a/')
  await writer.set('a/1', 1)
  await writer.delete('a/1')
  while (column(db, 'SELECT notices FROM storechart_notices').join() !== '') await sleep(50)
  await heard.are([{}])
  await writer.set('a/2', 1)
  await heard.are([{}, { key: 'a/2' }])
  heard.stop()
})

test('a holder whose event loop is blocked keeps its lock, and waiters get it in order when it dies', async () => {
  const { file, open } = tempDatabase()
  const holder = await startHolder(file, 'a')
  const turns: number[] = []
  const waiters: Promise<unknown>[] = []
  for (const turn of [1, 2, 3]) {
    waiters.push(
      sqliteStorage(open())
        .lock('a')
        .then((lock) => (turns.push(turn), lock!.release())),
    )
    await vi.waitFor(() => expect(column(open(), 'SELECT count(*) FROM storechart_locks')).toEqual([turn + 1]), 5000)
  }
  await sleep(600)
  expect(turns).toEqual([])
  await holder.kill()
  await Promise.all(waiters)
  expect(turns).toEqual([1, 2, 3])
  expect([column(open(), 'SELECT owner FROM storechart_locks'), readdirSync(`${file}-locks/locks`)]).toEqual([[], []])
})

test("the first lock that a storage takes removes the dead's rows for other names", async () => {
  const { file, open } = tempDatabase()
  await (await startHolder(file, 'forgotten')).kill()
  const lock = await sqliteStorage(open()).lock('another')
  await lock!.release()
  expect(column(open(), 'SELECT owner FROM storechart_locks')).toEqual([])
})

test('a process that watches and holds a lock ends by itself', async () => {
  const holder = await startHolder(tempDatabase().file, 'a', false)
  expect(await holder.exited).toBe(0)
})
