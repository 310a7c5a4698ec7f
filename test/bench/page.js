import { persistQueryClientSave } from '@tanstack/query-persist-client-core'
import localforage from 'localforage'
import { createStore } from 'storechart'
import { localforageStorage } from 'storechart/localforage'
import { expectThat, microsEach, microsInTurn } from './measure.js'
import { newClient, readRows } from './memory-rows.js'
import { offline, postOf, primeAll } from './posts.js'
import { runRounds } from './rounds.js'

const open = (name, fetcher) =>
  createStore({ name, storage: localforageStorage(localforage.createInstance({ name })), fetcher })

const persist = {
  async setUp() {
    const [store, queryClient, database] = [
      open('posts', offline),
      newClient(),
      localforage.createInstance({ name: 'client' }),
    ]
    const persister = { persistClient: (state) => database.setItem('client', state) }
    await primeAll(store, 10_000)
    for (let id = 0; id < 10_000; id++) queryClient.setQueryData([id], postOf(id))
    let edit = 0
    const save = (id) => (
      queryClient.setQueryData([id], postOf(id, ++edit)),
      persistQueryClientSave({ queryClient, persister })
    )
    const sides = {
      Storechart: () => microsInTurn(100, (id) => store.prime(id * 37, postOf(id, ++edit))),
      persistQueryClient: () => microsInTurn(5, save),
    }
    return { sides, tearDown: store.close }
  },
}

/** Only Storechart waits for the disk here: a persister saves later, and that is the row above. */
const coldStored = {
  setUp() {
    const [store, client] = [open('cold', async (id) => postOf(id)), newClient()]
    let id = 0
    const query = (key) => client.fetchQuery({ queryKey: [key], queryFn: async () => postOf(key) })
    return {
      sides: {
        Storechart: () => microsInTurn(200, () => store.get(++id)),
        fetchQuery: () => microsInTurn(2000, () => query(++id)),
      },
      tearDown: store.close,
    }
  },
}

const KEYS_AT_ONCE = 1000

const coldBurst = {
  async setUp() {
    const storage = localforageStorage(localforage.createInstance({ name: 'burst' }))
    const memory = { maxSize: KEYS_AT_ONCE }
    const store = createStore({ name: 'burst', storage, memory, fetcher: async (id) => postOf(id) })
    const opening = indexedDB.open('bare')
    opening.addEventListener('upgradeneeded', () => opening.result.createObjectStore('posts'))
    await new Promise((resolve) => opening.addEventListener('success', resolve))
    let [next, read] = [0, 0]
    const newIds = () => Array.from({ length: KEYS_AT_ONCE }, () => next++)

    function putAll() {
      const transaction = opening.result.transaction('posts', 'readwrite')
      for (const id of newIds()) transaction.objectStore('posts').put(postOf(id), id)
      return new Promise((resolve) => transaction.addEventListener('complete', resolve))
    }
    const getAll = () => ((read += KEYS_AT_ONCE), Promise.all(newIds().map((id) => store.get(id))))
    return {
      sides: { Storechart: () => microsEach(1, getAll), 'one bare transaction': () => microsEach(1, putAll) },
      async tearDown() {
        expectThat((await storage.list('burst/values/')).length === read, 'every key to be stored')
        await store.close()
      },
    }
  },
}

const rows = { coldBurst, hit: readRows.hit, cold: readRows.cold, persist, coldStored }

export const run = (name) => runRounds(rows[name])
