import { describe, expect, test } from 'vitest'
import { inChromium, soon } from './harness/in-chromium.js'
import { notesApi, notesPage } from './notes-api.js'

declare const app: any

inChromium('stores in tabs and workers', notesPage, (newSite) => {
  async function openTabs(count: number, options = {}, values = {}, prepare?: () => void) {
    const api = notesApi(values)
    const site = await newSite(api.handle)
    const tabs = await Promise.all(Array.from({ length: count }, () => site.openTab(prepare)))
    for (const tab of tabs) await tab.evaluate((given) => app.start(given), options)
    return { api, site, first: tabs[0]!, second: tabs[1]! }
  }

  describe.each(['IndexedDB', 'localStorage', 'sessionStorage'])('one tab on %s', (on) => {
    test('a write in flight at a reload is sent again under the same id', async () => {
      const { api, first } = await openTabs(1, { on })
      api.weather = 'silent'
      const { writeId } = await first.evaluate(() => app.notes.write('a', 'Milk', { wait: 'local' }))
      await soon(() => api.posts.length).toBe(1)
      api.weather = 'up'
      await first.reload()
      await first.evaluate((given) => app.start(given), { on, retry: 200 })
      await soon(() => first.evaluate(() => app.pending())).toEqual([])
      const post = { key: 'a', value: 'Milk', writeId }
      expect([api.posts, await first.evaluate(() => app.errors)]).toEqual([[post, post], []])
    })

    test('a cached value is read after a reload, with its types and without the network', async () => {
      const { api, first } = await openTabs(1, { on })
      await first.evaluate(() => app.notes.prime('a', { at: new Date(5), size: 2n }))
      await first.reload()
      const value = await first.evaluate((given) => (app.start(given), app.notes.get('a')), { on })
      expect([value, api.fetched]).toEqual([{ at: new Date(5), size: 2n }, []])
    })
  })

  describe.each(['IndexedDB', 'localStorage'])('two tabs on %s', (on) => {
    test("a tab hears the other's write, which is sent once", async () => {
      const { api, first, second } = await openTabs(2, { on })
      await second.evaluate(() => (app.notes.pause(), app.listen('a')))
      await first.evaluate(() => app.notes.write('a', 'Milk'))
      await soon(() => second.evaluate(() => [app.heard.at(-1), app.notes.status.get().pending])).toEqual(['Milk', 0])
      expect(api.posts.map(({ value }) => value)).toEqual(['Milk'])
    })

    test('both write offline and one is closed: the other sends it all on the online event', async () => {
      const { api, site, first, second } = await openTabs(2, { on })
      await site.setOffline(true)
      expect((await first.evaluate(() => app.notes.write('a', 'Milk'))).status).toBe('queued')
      expect((await second.evaluate(() => app.notes.write('b', 'Tea'))).status).toBe('queued')
      await first.close()
      await soon(() => second.evaluate(() => app.notes.status.get().pending)).toBe(2)
      expect(api.posts).toEqual([])
      await site.setOffline(false)
      await soon(() => second.evaluate(() => app.pending())).toEqual([])
      expect([api.values, api.posts.length]).toEqual([{ a: 'Milk', b: 'Tea' }, 2])
    })

    test('a tab finishes the post that a crashed tab had begun', async () => {
      const { api, site, first, second } = await openTabs(2, { on, retry: 200 })
      api.weather = 'silent'
      await second.evaluate(() => app.notes.pause())
      const { writeId } = await first.evaluate(() => app.notes.write('a', 'Milk', { wait: 'local' }))
      await soon(() => api.posts.length).toBe(1)
      await soon(() => second.evaluate(() => app.notes.status.get().pending)).toBe(1)
      await second.evaluate(() => app.notes.resume())
      api.weather = 'up'
      await site.crash(first)
      await soon(() => second.evaluate(() => app.pending())).toEqual([])
      expect([api.values, api.posts.map((post) => post.writeId)]).toEqual([{ a: 'Milk' }, [writeId, writeId]])
    })
  })

  test('two tabs that add 1 to a key 150 times each reach exactly 300', async () => {
    const { api, first, second } = await openTabs(2, { retry: 200 }, { count: 0 })
    await Promise.all([first, second].map((tab) => tab.evaluate(() => app.addOnes(150))))
    for (const tab of [first, second]) {
      await soon(() => tab.evaluate(() => app.notes.sync())).toEqual({ pending: 0 })
      await soon(() => tab.evaluate(async () => [await app.notes.get('count'), app.errors])).toEqual([300, []])
    }
    const sent = api.posts.map(({ value }) => value as number)
    expect([api.values, sent]).toEqual([{ count: 300 }, [...new Set(sent)].toSorted((a, b) => a - b)])
  })

  test('every write accepted by a tab that crashes in the middle of writing reaches the server', async () => {
    const { api, site, first: survivor } = await openTabs(1, { retry: 200 })
    const accepted: string[] = []
    for (const round of [1, 2, 3, 4]) {
      const tab = await site.openTab()
      await tab.exposeFunction('accepted', (key: string) => void accepted.push(key))
      await tab.evaluate((tag) => {
        app.start()
        const writeOn = async (lane: number) => {
          for (let turn = 0; ; turn++) {
            const key = `${tag}-${lane}-${turn}`
            await app.notes.write(key, key, { wait: 'local' })
            void globalThis['accepted'](key)
          }
        }
        for (const lane of [1, 2, 3]) void writeOn(lane)
      }, round)
      const enough = accepted.length + round * 5
      await soon(() => accepted.length).toBeGreaterThan(enough)
      await site.crash(tab)
    }
    await soon(() => accepted.filter((key) => api.values[key] !== key)).toEqual([])
    await soon(() => survivor.evaluate(async () => [await app.pending(), app.errors])).toEqual([[], []])
  })

  test('a write is sent although its tab died between storing it and telling of it', async () => {
    const { api, first, second } = await openTabs(2, { retry: 200 })
    await second.evaluate(() => app.notes.sync())
    const stuck = first.waitForEvent('console')
    await first.evaluate(() => {
      // The tab stops for good at the moment that its first change has been committed.
      const begin = Reflect.get(IDBDatabase.prototype, 'transaction')
      IDBDatabase.prototype.transaction = function (...given) {
        const transaction = begin.apply(this, given)
        if (transaction.mode === 'readwrite') {
          transaction.addEventListener('complete', () => {
            console.log('committed')
            for (;;);
          })
        }
        return transaction
      }
      setTimeout(() => app.notes.write('a', 'Milk'))
    })
    await stuck
    await first.close()
    await soon(() => api.values).toEqual({ a: 'Milk' })
  })

  test('two tabs that miss one key at once cause one fetch', async () => {
    const { api, first, second } = await openTabs(2, {}, { a: 'Milk' })
    const values = await Promise.all([first, second].map((tab) => tab.evaluate(() => app.notes.get('a'))))
    expect([values, api.fetched]).toEqual([['Milk', 'Milk'], ['a']])
  })

  test("one tab's sessionStorage and its locks are its own", async () => {
    const { first, second } = await openTabs(2, { on: 'sessionStorage', paused: true })
    await first.evaluate(async () => void (await app.notes.write('a', 'Milk'), await app.storage.lock('x')))
    const seen = () => Promise.all([app.pending(), app.storage.lock('x', { ifAvailable: true }).then(Boolean)])
    expect(await second.evaluate(seen)).toEqual([[], true])
  })

  test('a worker and its page share a key, and the page sends what the worker left', async () => {
    const { api, site, first } = await openTabs(1, { paused: true, retry: 200 }, { count: 0 })
    const { worker, terminate } = await site.startWorker(first)
    api.weather = 'silent'
    await worker.evaluate(() => app.start())
    await Promise.all([worker.evaluate(() => app.addOnes(20)), first.evaluate(() => app.addOnes(20))])
    await soon(() => api.posts.length).toBe(1)
    await terminate()
    api.weather = 'up'
    await first.evaluate(() => app.notes.resume())
    await soon(() => api.values).toEqual({ count: 40 })
  })

  test('without Web Locks a tab is still atomic, and tabs still hear each other', async () => {
    const withoutLocks = () => void Reflect.deleteProperty(Navigator.prototype, 'locks')
    const { api, first, second } = await openTabs(2, { paused: true }, { count: 0 }, withoutLocks)
    expect(await second.evaluate(() => (app.listen('count'), 'locks' in navigator))).toBe(false)
    await first.evaluate(() => Promise.all([app.addOnes(10), app.addOnes(10)]))
    await soon(() => second.evaluate(() => app.heard.at(-1))).toBe(20)
    await first.close()
    await second.evaluate(() => app.notes.resume())
    await soon(() => api.values).toEqual({ count: 20 })
  })

  test("without BroadcastChannel tabs are still atomic, and sync finds the other's writes", async () => {
    const withoutChannel = () => void Reflect.deleteProperty(globalThis, 'BroadcastChannel')
    const { api, first, second } = await openTabs(2, { paused: true }, { count: 0 }, withoutChannel)
    expect(await first.evaluate(() => typeof BroadcastChannel)).toBe('undefined')
    await Promise.all([first, second].map((tab) => tab.evaluate(() => app.addOnes(20))))
    await first.evaluate(() => app.notes.write('a', 'Milk'))
    await first.close()
    expect(await second.evaluate(() => (app.notes.resume(), app.notes.sync()))).toEqual({ pending: 0 })
    expect(api.values).toEqual({ count: 40, a: 'Milk' })
  })
})
