import { mkdtemp, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { persistQueryClientRestore, persistQueryClientSave } from '@tanstack/query-persist-client-core'
import Database from 'libsql'
import { createMutableStore, createStore } from 'storechart'
import { fileStorage } from 'storechart/file'
import { sqliteStorage } from 'storechart/sqlite'
import { expectThat, microsEach, microsInTurn } from './measure.js'
import { newClient } from './memory-rows.js'
import { offline, postOf, primeAll } from './posts.js'

const newFolder = () => mkdtemp(join(tmpdir(), 'storechart-bench-'))
const remove = (folder) => rm(folder, { recursive: true, force: true })

/** The same posts in a store on files, and in a client whose persister replaces one JSON file, neither flushing. */
async function storedPosts(count) {
  const folder = await newFolder()
  const file = join(folder, 'client.json')
  const persister = {
    persistClient: (state) => writeFile(`${file}.new`, JSON.stringify(state)).then(() => rename(`${file}.new`, file)),
    restoreClient: async () => JSON.parse(await readFile(file, 'utf8')),
    removeClient: () => rm(file),
  }
  const open = () => createStore({ name: 'posts', storage: fileStorage(join(folder, 'store')), fetcher: offline })
  const [store, queryClient] = [open(), newClient()]
  await primeAll(store, count)
  for (let id = 0; id < count; id++) queryClient.setQueryData([id], postOf(id))
  await persistQueryClientSave({ queryClient, persister })
  return { store, open, queryClient, persister, tearDown: () => store.close().then(() => remove(folder)) }
}

const persist = {
  title: 'Persist one change among 10,000 stored keys',
  unit: 'µs',
  async setUp() {
    const { store, queryClient, persister, tearDown } = await storedPosts(10_000)
    let edit = 0
    const save = (id) => (
      queryClient.setQueryData([id], postOf(id, ++edit)),
      persistQueryClientSave({ queryClient, persister })
    )
    const sides = {
      Storechart: () => microsInTurn(200, (id) => store.prime(id * 37, postOf(id, ++edit))),
      persistQueryClient: () => microsInTurn(5, save),
    }
    return { sides, tearDown }
  },
}

const startUp = {
  title: 'Start-up to first value, 100,000 stored keys',
  unit: 'µs',
  rounds: 5,
  async setUp() {
    const { store: filled, open, persister, tearDown } = await storedPosts(100_000)
    await filled.close()
    async function Storechart() {
      let store
      const micros = await microsEach(1, async () =>
        expectThat((await (store = open()).get(77_777)).id === 77_777, 'the stored post'),
      )
      await store.close()
      return micros
    }
    const restore = () =>
      microsEach(1, async () => {
        const queryClient = newClient()
        await persistQueryClientRestore({ queryClient, persister })
        expectThat(queryClient.getQueryData([77_777]).id === 77_777, 'the stored post')
      })
    return { sides: { Storechart, 'its restore': restore }, tearDown }
  },
}

const sqlite = {
  title: 'Durable writes on SQLite, 100 writers',
  unit: 'µs',
  rounds: 5,
  async setUp() {
    const [writers, each] = [100, 10]
    const folder = await newFolder()
    let round = 0
    async function side(open) {
      const db = new Database(join(folder, `${++round}.db`))
      db.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL')
      const { write, finish } = await open(db)
      const writer = async (_, number) => {
        for (let index = 0; index < each; index++) await write(number * each + index)
      }
      const micros = await microsEach(writers * each, () => Promise.all(Array.from({ length: writers }, writer)))
      expectThat((await finish()) === writers * each, 'every write to be stored')
      db.close()
      return micros
    }
    async function throughStore(db) {
      const store = createMutableStore({
        name: 'posts',
        storage: sqliteStorage(db),
        fetcher: offline,
        updater: offline,
        paused: true,
      })
      await store.pendingWrites()
      return {
        write: (id) => store.write(id, postOf(id), { wait: 'local' }),
        finish: () => store.pendingWrites().then(({ length }) => store.close().then(() => length)),
      }
    }
    function bare(db) {
      db.exec('CREATE TABLE posts (id INTEGER PRIMARY KEY, post TEXT)')
      const insert = db.prepare('INSERT OR REPLACE INTO posts VALUES (?, ?)')
      return {
        write: async (id) => insert.run(id, JSON.stringify(postOf(id))),
        finish: () => db.prepare('SELECT count(*) AS n FROM posts').get().n,
      }
    }
    return {
      sides: { Storechart: () => side(throughStore), 'a transaction each': () => side(bare) },
      tearDown: () => remove(folder),
    }
  },
}

export const diskRows = { persist, 'start-up': startUp, sqlite }
