import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { soon } from './harness/in-chromium.js'
import { withFreezableTabs } from './harness/with-freezable-tabs.js'
import { notesApi, notesPage } from './notes-api.js'
import { actAsOldTab } from './old-tab.js'

declare const app: any
declare const seen: { lost: string[] }

const inTime = <Value>(read: () => Value) => expect.poll(read, { timeout: 45_000, interval: 100 })
const FENCED = { code: 'STORAGE_WRITE', message: expect.stringContaining('another took over') }

withFreezableTabs('taking over from a frozen tab', notesPage, (newSite) => {
  async function openTabs(options = {}) {
    const api = notesApi({ a: 'first' })
    const site = await newSite(api.handle)
    const [other, survivor] = [await site.openTab(), await site.openTab()]
    for (const tab of [other, survivor]) await tab.evaluate((given) => app.start(given), { retry: 500, ...options })
    return { api, site, other, survivor }
  }

  test('a tab that makes no call delivers what one frozen in mid-post left, and that one works on when it thaws', async () => {
    const { api, other, survivor } = await openTabs()
    await survivor.evaluate(() => app.notes.close())
    api.weather = 'silent'
    const { writeId } = await other.evaluate(() => app.notes.write('a', 'Milk', { wait: 'local' }))
    await soon(() => api.posts.length).toBe(1)
    const thaw = await other.freeze()
    api.weather = 'up'
    // Each of its waits for the send lock ends long before the takeover.
    await survivor.evaluate(() => app.start({ syncRetry: { baseDelay: 500, maxDelay: 3000, timeout: 500 } }))
    await inTime(() => api.values.a).toBe('Milk')
    expect(api.posts.map((post) => post.writeId)).toEqual([writeId, writeId])
    await survivor.evaluate(() => app.notes.write('a', 'Tea'))
    await thaw()
    await soon(() => other.evaluate(() => app.notes.get('a'))).toBe('Tea')
    expect((await other.evaluate(() => app.notes.write('a', 'Jam'))).status).toBe('synced')
    expect(api.posts.map(({ value }) => value)).toEqual(['Milk', 'Milk', 'Tea', 'Jam'])
  })

  test('a tab that froze just before its post does not make it after the other has sent a newer write', async () => {
    const { api, other, survivor } = await openTabs({ paused: true })
    await other.evaluate(async () => {
      await app.notes.write('a', 'Milk')
      app.stallUntilThaw('notes/outbox/')
      app.notes.resume()
    })
    await soon(() => other.evaluate(() => app.stalled.length)).toBe(1)
    const thaw = await other.freeze()
    await survivor.evaluate(() => (app.notes.resume(), app.notes.write('a', 'Tea')))
    await inTime(() => api.values.a).toBe('Tea')
    const sent = [...api.posts]
    await thaw()
    await other.evaluate(() => app.notes.sync())
    expect((await other.evaluate(() => app.notes.write('b', 'Jam'))).status).toBe('synced')
    expect(api.posts.slice(sent.length)).toMatchObject([{ key: 'b' }])
  })

  test('a write is delivered although its tab froze between storing it and telling of it', async () => {
    const { api, other, survivor } = await openTabs()
    await Promise.all([other, survivor].map((tab) => tab.evaluate(() => app.notes.sync())))
    await other.evaluate(() => {
      const listen = Reflect.get(IDBTransaction.prototype, 'addEventListener')
      IDBTransaction.prototype.addEventListener = function (type, listener) {
        const isHidden = type === 'complete' && this.mode === 'readwrite'
        listen.call(this, type, isHidden ? () => app.stalled.push('committed') : listener)
      }
      void app.notes.write('a', 'Milk')
    })
    await soon(() => other.evaluate(() => app.stalled)).toEqual(['committed'])
    await other.freeze()
    await inTime(() => api.values.a).toBe('Milk')
  })

  test.each(['IndexedDB', 'localStorage'])(
    'on %s, every kind of lock is taken over in one wait, and the changes that they guarded are refused',
    async (on) => {
      const { api, other, survivor } = await openTabs({ on })
      for (const tab of [other, survivor]) {
        await tab.evaluate(() => {
          const { storage } = app
          const remote = { findAll: () => [{ id: 1 }] }
          globalThis['volume'] = app.createValueStore({ name: 'volume', storage, default: 0 })
          globalThis['tasks'] = app.createCollection({ name: 'tasks', storage, remote, onError() {} })
        })
      }
      await other.evaluate(async () => {
        app.notes.pause()
        await app.storage.lock('notes/fetch/c')
        app.stallUntilThaw('notes/outbox/', 'notes/removals', 'tasks/round', 'volume/')
        const calls = [app.notes.write('a', 'stale'), globalThis['volume'].set(1)]
        globalThis['failures'] = Promise.all(calls.map(app.failureOf))
        void Promise.allSettled([app.notes.clear('b'), globalThis['tasks'].findAll()])
      })
      await soon(() => other.evaluate(() => app.stalled.length)).toBe(4)
      const thaw = await other.freeze()
      const began = Date.now()
      const free = await survivor.evaluate(async () => {
        await app.notes.write('a', 'Milk')
        await globalThis['volume'].set(2)
        await app.notes.clear('b')
        const take = (name: string) => app.storage.lock(name).then((lock) => lock.release().then(() => name))
        return Promise.all(['notes/fetch/c', 'tasks/round'].map(take))
      })
      expect([free.length, Date.now() - began < 45_000]).toEqual([2, true])
      await survivor.evaluate(() => (app.notes.pause(), app.notes.write('a', 'Tea')))
      await thaw()
      expect(await other.evaluate(() => globalThis['failures'])).toMatchObject([FENCED, FENCED])
      const state = () => Promise.all([app.pending(), globalThis['volume'].get()])
      for (const tab of [other, survivor]) await soon(() => tab.evaluate(state)).toEqual([[['a', 'Tea']], 2])
      await other.evaluate(() => (app.notes.resume(), app.notes.sync()))
      expect(await other.evaluate(() => globalThis['volume'].update((now) => now + 1))).toBe(3)
      expect(api.posts.map(({ value }) => value)).toEqual(['Milk', 'Tea'])
    },
  )

  test('a lock that a tab was granted and lost while frozen is waited for again', async () => {
    const { other, survivor } = await openTabs()
    await survivor.evaluate(async () => void (globalThis['lock'] = await app.storage.lock('x')))
    await other.evaluate(() => void app.storage.lock('x').then(() => app.heard.push('granted')))
    const waiters = () => survivor.evaluate(async () => (await navigator.locks.query()).pending!.length)
    await soon(waiters).toBe(1)
    const thaw = await other.freeze()
    await survivor.evaluate(async () => {
      await globalThis['lock'].release()
      globalThis['lock'] = await app.storage.lock('x')
    })
    await thaw()
    await soon(waiters).toBe(1)
    expect(await other.evaluate(() => app.heard)).toEqual([])
    await survivor.evaluate(() => globalThis['lock'].release())
    await soon(() => other.evaluate(() => app.heard)).toEqual(['granted'])
  })

  test('a running tab keeps its slow post though none of its timers fire, and so does one of Storechart 0.1', async () => {
    const { api, site, other, survivor } = await openTabs()
    const [old, third] = [await site.openTab(), await site.openTab()]
    await other.evaluate(() => app.notes.sync())
    await old.evaluate(actAsOldTab, ['notes/send/b'])
    await other.evaluate(() => void Object.assign(globalThis, { setTimeout: () => 0, setInterval: () => 0 }))
    api.weather = 'silent'
    await other.evaluate(() => app.notes.write('a', 'Milk', { wait: 'local' }))
    await survivor.evaluate(() => app.notes.write('b', 'Tea', { wait: 'local' }))
    await third.evaluate(() => app.start())
    await sleep(50_000)
    expect([api.posts.map(({ value }) => value), await old.evaluate(() => seen.lost)]).toEqual([['Milk'], []])
  })

  test('a frozen tab of Storechart 0.1 loses its turn to send, and no lock that guards a record', async () => {
    const { api, other: old, survivor } = await openTabs()
    await old.evaluate(async () => (await app.notes.sync(), app.notes.close()))
    await old.evaluate(actAsOldTab, ['notes/send/a', 'notes/send/b', 'notes/edit/b', 'volume/value'])
    const thaw = await old.freeze()
    await survivor.evaluate(() => app.notes.write('a', 'Milk', { wait: 'local' }))
    await inTime(() => api.values.a).toBe('Milk')
    await thaw()
    await soon(() => old.evaluate(() => seen.lost)).toEqual(['notes/send/a'])
  })
})
