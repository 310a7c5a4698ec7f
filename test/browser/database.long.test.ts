import { expect, test } from 'vitest'
import { inChromium, soon } from './harness/in-chromium.js'
import { notesApi, notesPage } from './notes-api.js'

declare const app: any

/** As in a browser whose IndexedDB is out of order, for as long as `broken` is set. */
function breakIndexedDB() {
  const open = indexedDB.open.bind(indexedDB)
  globalThis['broken'] = true
  indexedDB.open = (...given) => {
    if (globalThis['broken']) throw new DOMException('Internal error opening backing store.', 'UnknownError')
    return open(...given)
  }
}

function removeIndexedDB() {
  Object.defineProperty(globalThis, 'indexedDB', { value: undefined })
}

inChromium("the browser's database", notesPage, (newSite) => {
  test('nothing is opened or stored until a storage is used', async () => {
    const tab = await (await newSite()).openTab()
    const traces = await tab.evaluate(async () => {
      app.localforageStorage()
      app.webStorage(localStorage)
      return [await indexedDB.databases(), localStorage.length, await navigator.locks.query()]
    })
    expect(traces).toEqual([[], 0, { held: [], pending: [] }])
  })

  test('start-up reads the keys of the outbox, and none of the cached values', async () => {
    const tab = await (await newSite()).openTab()
    await tab.evaluate(async () => {
      app.start({ paused: true })
      await Promise.all(Array.from({ length: 200 }, (_, key) => app.notes.prime(key, 'cached')))
      await app.notes.write('a', 'Milk')
    })
    await tab.reload()
    const [pending, touched] = await tab.evaluate(async () => {
      const keys = new Set()
      for (const method of ['get', 'getAll', 'getAllKeys', 'openCursor', 'openKeyCursor']) {
        const real = IDBObjectStore.prototype[method]
        IDBObjectStore.prototype[method] = function (query, ...rest) {
          keys.add((query?.lower ?? query ?? 'everything').replace(/^storechart:.:/, ''))
          return real.call(this, query, ...rest)
        }
      }
      app.start({ paused: true })
      return [await app.pending(), [...keys]]
    })
    expect(pending).toEqual([['a', 'Milk']])
    expect(new Set(touched)).toEqual(new Set(['notes/outbox/', 'notes/outbox/a', 'notes/rejected/']))
  })

  test('keys that are read cold at once share a few transactions, and are all stored', async () => {
    const tab = await (await newSite()).openTab()
    const [transactions, stored] = await tab.evaluate(async () => {
      app.start({ fetcher: (key) => key })
      let count = 0
      const begin = Reflect.get(IDBDatabase.prototype, 'transaction')
      IDBDatabase.prototype.transaction = function (...given) {
        count++
        return begin.apply(this, given)
      }
      await Promise.all(Array.from({ length: 300 }, (_, key) => app.notes.get(key)))
      return [count, (await app.storage.list('notes/values/')).length]
    })
    expect(stored).toBe(300)
    expect(transactions).toBeLessThan(300)
  })

  test.each([1, 30])('reads made at once each get their own record, with every %ith asked for', async (step) => {
    const tab = await (await newSite()).openTab()
    const numbers = Array.from({ length: 1200 }, (_, n) => n)
    const asked = numbers.filter((n) => n % step === 0)
    const found = await tab.evaluate(
      async ([all, some]) => {
        const storage = app.localforageStorage()
        await Promise.all(all.filter((n) => n % 7 > 0).map((n) => storage.set(`a/${n}`, n, { durable: n % 11 === 0 })))
        return Promise.all(some.map((n) => storage.get(`a/${n}`)))
      },
      [numbers, asked],
    )
    expect(found).toEqual(asked.map((n) => (n % 7 > 0 ? n : undefined)))
  })

  test('a change under a lost lock fails alone, and those made with it are stored', async () => {
    const tab = await (await newSite()).openTab()
    const outcomes = await tab.evaluate(async () => {
      const storage = app.localforageStorage()
      const lock = { release: async () => {}, isLost: async () => true }
      const results = await Promise.allSettled([
        storage.set('a', 1),
        storage.set('b', 1, { lock }),
        storage.set('c', 1),
      ])
      return [results.map(({ status }) => status), await storage.list('')]
    })
    expect(outcomes).toEqual([
      ['fulfilled', 'rejected', 'fulfilled'],
      ['a', 'c'],
    ])
  })

  test('a durable change is flushed, and a cached one is not', async () => {
    const tab = await (await newSite()).openTab()
    const asked = await tab.evaluate(async () => {
      const durabilities: string[] = []
      const put = Reflect.get(IDBObjectStore.prototype, 'put')
      IDBObjectStore.prototype.put = function (...given) {
        durabilities.push(this.transaction.durability)
        return put.apply(this, given)
      }
      const storage = app.localforageStorage()
      await storage.set('a', 1, { durable: true })
      await storage.set('b', 1)
      return durabilities
    })
    expect(asked).toEqual(['strict', 'relaxed'])
  })

  test('writes go on while another tab upgrades the database, which closes the connection', async () => {
    const site = await newSite(notesApi({ count: 0 }).handle)
    const [tab, other] = [await site.openTab(), await site.openTab()]
    await tab.evaluate(() => (app.start({ paused: true }), app.addOnes(1)))
    await Promise.all([
      tab.evaluate(() => app.addOnes(29)),
      other.evaluate(async () => {
        for (const storeName of 'abcde') await app.localforage.createInstance({ name: 'storechart', storeName }).ready()
      }),
    ])
    const state = () => Promise.all([app.notes.get('count'), app.errors, indexedDB.databases()])
    expect(await tab.evaluate(state)).toEqual([30, [], [{ name: 'storechart', version: 7 }]])
  })

  test.each(['clears the site', 'deletes the database'])(
    'a store notices when someone %s, and goes on',
    async (how) => {
      const api = notesApi()
      const site = await newSite(api.handle)
      const tab = await site.openTab()
      await tab.evaluate(() => (app.start({ paused: true }), app.notes.write('a', 'Milk')))
      if (how === 'clears the site') await site.clearData()
      else await tab.evaluate(() => void indexedDB.deleteDatabase('storechart'))
      await soon(() => tab.evaluate(() => app.notes.status.get().pending)).toBe(0)
      await tab.evaluate(() => app.notes.write('b', 'Tea'))
      await tab.reload()
      await tab.evaluate(() => app.start())
      await soon(() => api.values).toEqual({ b: 'Tea' })
    },
  )

  test.each(['IndexedDB', 'any driver'])(
    'with %s, a failing IndexedDB is an error, not an empty storage',
    async (on) => {
      const site = await newSite(notesApi({ b: 'Tea' }).handle)
      const before = await site.openTab()
      await before.evaluate((given) => (app.start(given), app.notes.write('a', 'Milk')), { on, paused: true })
      await before.close()
      const tab = await site.openTab(breakIndexedDB)
      await tab.evaluate((given) => app.start(given), { on, paused: true })
      const message = expect.stringContaining('Check that the site may store data')
      expect(await tab.evaluate(() => app.failureOf(app.pending()))).toMatchObject({ code: 'STORAGE_READ', message })
      expect(await tab.evaluate(() => app.failureOf(app.notes.write('c', 1)))).toMatchObject({ code: 'STORAGE_WRITE' })
      expect(await tab.evaluate(() => app.notes.get('b'))).toBe('Tea')
      expect(await tab.evaluate(() => ((globalThis['broken'] = false), app.pending()))).toEqual([['a', 'Milk']])
    },
  )

  test.each([
    ['any driver', breakIndexedDB],
    ['IndexedDB', removeIndexedDB],
  ])('with %s, what was saved in the fallback is still found once IndexedDB works', async (on, prepare) => {
    const site = await newSite()
    const before = await site.openTab(prepare)
    await before.evaluate((given) => (app.start(given), app.notes.write('a', new Date(5))), { on, paused: true })
    const tab = await site.openTab()
    const pending = await tab.evaluate((given) => (app.start(given), app.pending()), { on, paused: true })
    expect(pending).toEqual([['a', new Date(5)]])
  })

  test('calls in flight when the browser closes the connection settle, and later ones work', async () => {
    const site = await newSite()
    const tab = await site.openTab()
    await tab.evaluate(async () => {
      app.start({ paused: true })
      await app.notes.write('a', 'first')
      let isLost = false
      app.storage.watch('', ({ key }) => (isLost ||= key === undefined))
      const writeOn = async (key: string) => {
        while (!isLost) await app.failureOf(app.notes.write(key, 'more'))
      }
      globalThis['writing'] = Promise.all(['a', 'b', 'c'].map(writeOn))
    })
    await site.clearData()
    await tab.evaluate(async () => (await globalThis['writing'], app.notes.write('a', 'last')))
    await tab.reload()
    expect(await tab.evaluate(() => (app.start({ paused: true }), app.notes.get('a')))).toBe('last')
  })

  test("clearing leaves the app's own items", async () => {
    const tab = await (await newSite()).openTab()
    const left = await tab.evaluate(async () => {
      await app.localforage.setItem('theme', 'dark')
      sessionStorage.setItem('theme', 'light')
      for (const storage of [app.localforageStorage(app.localforage), app.webStorage(sessionStorage)]) {
        await storage.set('theme', 'ours')
        await storage.clear('')
      }
      return [await app.localforage.keys(), await app.localforage.getItem('theme'), Object.entries(sessionStorage)]
    })
    expect(left).toEqual([['theme'], 'dark', [['theme', 'light']]])
  })

  test('a foreign item is unreadable, and one of a newer format says so', async () => {
    const tab = await (await newSite()).openTab()
    const failures = await tab.evaluate(async () => {
      await app.localforage.setItem('storechart:d:foreign', 7)
      await app.localforage.setItem('storechart:d:newer', { format: 2 })
      localStorage.setItem('storechart:foreign', '7')
      localStorage.setItem('storechart:newer', '2dt:x')
      const storages = [app.localforageStorage(app.localforage), app.webStorage(localStorage)]
      return Promise.all(
        storages.flatMap((storage) => ['foreign', 'newer'].map((key) => app.failureOf(storage.get(key)))),
      )
    })
    const expected = [{ code: 'UNREADABLE_RECORD' }, { code: 'STORAGE_READ', cause: { newerFormat: 2 } }]
    expect(failures).toMatchObject([...expected, ...expected])
  })
})
