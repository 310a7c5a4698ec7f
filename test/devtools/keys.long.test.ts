import { expect, test } from 'vitest'
import { soon } from '../browser/harness/in-chromium.js'
import { inPanel } from './in-panel.js'

declare const app: any
declare let notes: any

inPanel("the devtools' keys", (open) => {
  test('each key is listed with its state, age and origin', async () => {
    const { rows } = await open(async () => {
      const options = { name: 'notes', storage: app.memoryStorage(), maxAge: 60_000 }
      await app.openNotes(options).get(1)
      const notes = app.openNotes(options)
      app.clock.time = 100_000
      await notes.get(2)
      app.mountDevtools({ notes }, { open: true })
      await notes.stream(1, { policy: 'local-only' })[Symbol.asyncIterator]().next()
      await notes.get(10)
      app.clock.time = 125_000
      app.server.mood = 'down'
      await notes.write('1', { title: 'Milk' })
    })
    await soon(rows).toEqual([
      ['"1"', 'waitingToRetry', '–', 'write'],
      ['1', 'stale', '2 min', 'source-of-truth'],
      ['2', 'fresh', '25 s', 'cache'],
      ['10', 'fresh', '25 s', 'fetcher'],
    ])
  })

  test('the chart lights the active states as they change, and flashes those passed through', async () => {
    const { tab, lit, value } = await open(async () => {
      notes = app.openNotes()
      await notes.get(1)
      app.mountDevtools({ notes }, { open: true })
      const { animate } = Element.prototype as any
      Element.prototype.animate = function (this: Element, ...given) {
        const state = this.parentElement!.dataset.state
        if (state) (app.server.flashed ??= []).push(state)
        return animate.apply(this, given)
      }
      app.server.mood = 'holding'
      void notes.fresh(1)
    })
    await soon(lit).toEqual(['read.idle', 'fetch.fetching', 'write.idle', 'sync.idle'])
    await tab.evaluate(() => app.server.held[0]())
    await soon(lit).toEqual(['read.idle', 'fetch.idle', 'write.idle', 'sync.idle'])
    await tab.evaluate(() => ((app.server.flashed = []), notes.write(1, { title: 'Milk' })))
    const flashed = () => tab.evaluate(() => app.server.flashed.filter((state) => state.startsWith('write.')))
    await soon(flashed).toEqual(['write.queueing', 'write.writingLocally', 'write.idle'])
    await soon(value).toBe('{ title: "Milk" }')
    expect(
      await tab
        .getByRole('listitem')
        .filter({ hasText: /^write/ })
        .allTextContents(),
    ).toEqual([
      'write writingLocally → idle write.accepted',
      'write queueing → writingLocally write.queued',
      'write idle → queueing write',
    ])
  })

  test("a write that an earlier run left is listed, and its key's first steps are shown", async () => {
    const { tab, rows } = await open(async () => {
      const options = { name: 'notes', storage: app.memoryStorage(), paused: true }
      await app.openNotes(options).write(1, 'Milk')
      notes = app.openNotes(options)
      app.mountDevtools({ notes }, { open: true })
      await notes.pendingWrites()
    })
    await soon(rows).toEqual([['1', 'unsent', '–', '–']])
    await tab.evaluate(() => notes.get(1))
    await soon(() => tab.getByRole('listitem').last().textContent()).toBe('sync idle → waitingToRetry always')
  })

  test('looking wakes no actor, counts no read and leaves the order of eviction alone', async () => {
    const { tab, lit, value } = await open(async () => {
      notes = app.createStore({ fetcher: (key) => `Note ${key}`, memory: { maxSize: 300 } })
      for (let key = 0; key < 300; key++) await notes.get(key)
    })
    const stats = () => tab.evaluate(() => notes.stats())
    const before = await stats()
    await tab.evaluate(() => void app.mountDevtools({ notes }, { open: true }))
    expect([await value(), await lit(), await stats()]).toEqual(['"Note 0"', [], before])
    expect(await tab.evaluate(async () => (await notes.get(300), [notes.peek(0), notes.peek(1)]))).toEqual([
      undefined,
      'Note 1',
    ])
  })

  test('Invalidate and Clear act on the selected key, and the other two on all', async () => {
    const { tab, rows, press } = await open(async () => {
      notes = app.openNotes()
      for (const key of [1, 2, 3]) await notes.get(key)
      app.mountDevtools({ notes }, { open: true })
    })
    const states = async () => (await rows()).map(([, state]) => state)
    await press('Invalidate')
    await soon(states).toEqual(['stale', 'fresh', 'fresh'])
    await tab.getByRole('option').nth(1).click()
    await press('Clear')
    await soon(states).toEqual(['stale', 'no value', 'fresh'])
    await press('Invalidate all')
    await soon(states).toEqual(['stale', 'no value', 'stale'])
    await press('Clear all')
    await soon(() => tab.evaluate(() => notes.stats().size)).toBe(0)
  })

  test('a button that fails says why', async () => {
    const { tab, press } = await open(async () => {
      notes = app.openNotes()
      app.mountDevtools({ notes }, { open: true })
      await notes.close()
    })
    await press('Clear all')
    await soon(() => tab.getByRole('status').textContent()).toBe('StoreError: The store is closed. Create a new one.')
  })

  test('10,000 keys make a screenful of rows, which the keyboard and the filter move through', async () => {
    const { tab, rows, value } = await open(async () => {
      notes = app.createStore({ fetcher: (key) => key * 2, memory: { maxSize: 10_000 } })
      app.mountDevtools({ notes }, { open: true })
      for (let key = 0; key < 10_000; key++) await notes.get(key)
    })
    await soon(() => tab.locator('.count').textContent()).toBe('10,000 keys')
    await tab.getByRole('listbox').press('End')
    const last = tab.getByRole('option', { selected: true })
    expect([await value(), await last.getAttribute('aria-posinset')]).toEqual(['19998', '10000'])
    expect(await tab.getByRole('listbox').getAttribute('aria-activedescendant')).toBe(await last.getAttribute('id'))
    expect((await rows()).length).toBeLessThan(30)
    await tab.getByRole('searchbox').fill('4321')
    expect([(await rows()).map(([key]) => key), await tab.locator('.count').textContent()]).toEqual([
      ['4321'],
      '1 of 10,000 keys',
    ])
  })

  test('markup in a name, a key, a value or an error stays text', async () => {
    const { tab, rows, value, writes, choose } = await open(async () => {
      const markup = '<img src=x>'
      notes = app.openNotes({ updater: () => Promise.reject(new Error(markup)) })
      await notes.write(markup, markup)
      app.mountDevtools({ [markup]: notes }, { open: true })
    })
    expect([(await rows())[0]![0], await value()]).toEqual(['"<img src=x>"', '"<img src=x>"'])
    expect(await tab.locator('img').count()).toBe(0)
    await choose('Writes')
    await soon(() => writes('Pending')).toEqual([['"<img src=x>"', '"<img src=x>"', '0 s', '1', 'Error: <img src=x>']])
    expect([await tab.getByRole('tab').first().textContent(), await tab.locator('img').count()]).toEqual([
      '<img src=x>',
      0,
    ])
  })

  test('huge and cyclic values are cut short, and getters are not run', async () => {
    const { tab, value } = await open(async () => {
      const loop: any = { at: new Date(0), size: 1n, map: new Map([[1, new Set([2])]]), bytes: new Uint8Array(2) }
      Object.defineProperty(loop, 'secret', { enumerable: true, get: () => app.server.fetches.push('getter') })
      loop.self = loop
      let wide: unknown = 'x'.repeat(5_000_000)
      for (let depth = 0; depth < 5; depth++) wide = Array.from({ length: 100_000 }, () => wide)
      notes = app.createStore({ fetcher: (key) => [loop, wide][key] })
      await Promise.all([notes.get(0), notes.get(1)])
      app.mountDevtools({ notes }, { open: true })
    })
    expect((await value())!.split('\n')).toEqual([
      '{',
      '  at: Date(1970-01-01T00:00:00.000Z),',
      '  size: 1n,',
      '  map: Map { 1 => Set { 2 } },',
      '  bytes: Uint8Array [0, 0],',
      '  secret: [getter],',
      '  self: [circular]',
      '}',
    ])
    await tab.getByRole('listbox').press('ArrowDown')
    expect(await value()).toMatch(/… 4999000 more characters[^]*… 99999 more\n\]$/)
    expect((await value())!.length).toBeLessThan(25_000)
    expect(await tab.evaluate(() => app.server.fetches)).toEqual([])
  })

  test("a collection's keys are items, a list and pages, and a new item takes the server's id", async () => {
    const { tab, rows, value } = await open(async () => {
      notes = app.openPosts()
      app.mountDevtools({ notes }, { open: true })
      await notes.findAll()
      await notes.pager({ size: 2 }).loadNext()
      notes.pause()
      await notes.insertOne({ title: 'New' })
    })
    const labels = async () => (await rows()).map(([label]) => label!.replace(/-[\da-f-]{36}|(?<=^page).*/, ''))
    await soon(labels).toEqual(['item "provisional"', 'item 1', 'item 2', 'list', 'page'])
    await tab.evaluate(() => notes.resume())
    await soon(labels).toEqual(['item 1', 'item 2', 'item 3', 'list', 'page'])
    await tab.getByRole('option', { name: 'item 3' }).click()
    expect(await value()).toBe('{ title: "New", id: 3 }')
  })
})
