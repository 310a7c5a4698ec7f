import { expect, test } from 'vitest'
import { soon } from '../browser/harness/in-chromium.js'
import { inPanel } from './in-panel.js'

declare const app: any
declare let notes: any

inPanel("the devtools' writes", (open) => {
  test('a pending write shows why it is unsent, and Retry sends its key alone', async () => {
    const { tab, writes, choose, press } = await open(async () => {
      notes = app.openNotes()
      app.mountDevtools({ notes }, { open: true })
      app.server.mood = 'down'
      await notes.write(1, 'Milk')
      await notes.remove(2)
    })
    await choose('Writes (2)')
    await soon(() => writes('Pending')).toEqual([
      ['1', '"Milk"', '0 s', '1', 'Error: The server is down'],
      ['2', '(delete)', '0 s', '1', 'Error: The server is down'],
    ])
    await press('Retry')
    await soon(async () => (await writes('Pending')).map((row) => row[3])).toEqual(['2', '1'])
    await tab.evaluate(() => (app.server.mood = 'up'))
    await press('Retry all pending')
    await soon(() => writes('Pending')).toEqual([])
    expect(await tab.evaluate(() => app.server.posts)).toEqual([
      ['put', 1, 'Milk'],
      ['remove', 2],
    ])
  })

  test('Discard takes a second press, and leaves the focus in the list', async () => {
    const { tab, writes, choose, press, focused } = await open(async () => {
      notes = app.openNotes({ paused: true })
      app.mountDevtools({ notes }, { open: true })
      await notes.write(1, 'Milk')
      await notes.write(2, 'Tea')
    })
    await choose('Writes')
    await press('Discard')
    expect(await tab.evaluate(async () => (await notes.pendingWrites()).length)).toBe(2)
    await tab.keyboard.press('Enter')
    await soon(() => writes('Pending')).toEqual([['2', '"Tea"', '0 s', '0', '–']])
    expect(await focused()).toBe('Pending: 1')
    await press('Resume')
    await soon(() => tab.evaluate(() => app.server.posts)).toEqual([['put', 2, 'Tea']])
  })

  test('a rejected write is made again by Retry, and stays listed if that cannot be stored', async () => {
    const { tab, writes, choose, press } = await open(async () => {
      const write = () => (app.server.mood === 'full' ? Promise.reject(new Error('The disk is full')) : undefined)
      notes = app.openNotes({ sourceOfTruth: { read: () => undefined, write, delete() {} } })
      app.mountDevtools({ notes }, { open: true })
      app.server.mood = 'refusing'
      await notes.write(1, 'Milk')
      app.server.mood = 'full'
    })
    await choose('Writes')
    await press('Retry')
    await soon(() => tab.getByRole('status').textContent()).toContain('The disk is full')
    expect(await writes('Rejected')).toEqual([['1', '"Milk"', '0 s', '1', 'WriteRejected: Not allowed']])
    await tab.evaluate(() => (app.server.mood = 'up'))
    await press('Retry')
    await soon(() => writes('Rejected')).toEqual([])
    await soon(() => tab.evaluate(() => app.server.posts)).toEqual([['put', 1, 'Milk']])
  })

  test("a collection's rejected insert, update and delete are each made again as what they were", async () => {
    const { tab, writes, choose, press } = await open(async () => {
      notes = app.openPosts()
      app.mountDevtools({ notes }, { open: true })
      await notes.findAll()
      app.server.mood = 'refusing'
      await notes.insertOne({ title: 'New' })
      await notes.updateOne({ id: 1, title: 'Edited' })
      await notes.deleteOne(2)
      app.server.mood = 'up'
    })
    await choose('Writes')
    for (const left of [2, 1, 0]) {
      await press('Retry')
      await soon(async () => (await writes('Rejected')).length).toBe(left)
    }
    await soon(() => tab.evaluate(() => app.server.posts)).toEqual([
      ['insert', { title: 'New' }],
      ['update', { id: 1, title: 'Edited' }],
      ['delete', 2],
    ])
  })

  test('a long list of writes shows 50 at a time', async () => {
    const { writes, choose, press } = await open(async () => {
      notes = app.openNotes({ paused: true })
      for (let key = 0; key < 70; key++) await notes.write(key, 'Milk')
      app.mountDevtools({ notes }, { open: true })
    })
    await choose('Writes (70)')
    await soon(async () => (await writes('Pending')).length).toBe(50)
    await press('Show more')
    expect((await writes('Pending')).length).toBe(70)
  })
})
