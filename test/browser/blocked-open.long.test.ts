import { expect, test } from 'vitest'
import { inChromium, soon } from './harness/in-chromium.js'
import { notesApi, notesPage } from './notes-api.js'

declare const app: any

const on = 'a new store in a shared database'
const BLOCKED = { code: 'STORAGE_WRITE', message: expect.stringContaining('another tab blocks it') }

/** A connection that does not close when another asks to upgrade. */
function holdOpen() {
  const opening = indexedDB.open('shared')
  return new Promise<void>((resolve) =>
    opening.addEventListener('success', () => resolve(void (globalThis['database'] = opening.result))),
  )
}

inChromium('a database that another tab blocks', notesPage, (newSite) => {
  test.each(['the first opening', 'a later opening'])(
    'at %s, reads use the network and writes fail, after one wait, until it is free',
    async (when) => {
      const site = await newSite(notesApi({ a: 'Milk', b: 'Tea' }).handle)
      const [blocker, tab] = [await site.openTab(), await site.openTab()]
      const start = () => tab.evaluate((given) => app.start(given), { on })
      if (when === 'a later opening') await start().then(() => tab.evaluate(() => app.notes.sync()))
      await blocker.evaluate(holdOpen)
      if (when === 'the first opening') await start()
      else {
        await blocker.evaluate(
          () => new Promise((done) => indexedDB.open('shared', 9).addEventListener('blocked', done)),
        )
      }
      const readAndWrite = async (key: string) => {
        const began = Date.now()
        const results = await Promise.all([app.notes.get(key), app.failureOf(app.notes.write('c', 1))])
        return { results, seconds: (Date.now() - began) / 1000 }
      }
      const [first, second] = [await tab.evaluate(readAndWrite, 'a'), await tab.evaluate(readAndWrite, 'b')]
      expect([first.results, second.results]).toMatchObject([
        ['Milk', BLOCKED],
        ['Tea', BLOCKED],
      ])
      expect(first.seconds).toBeLessThan(45)
      expect(second.seconds).toBeLessThan(10)
      await blocker.evaluate(() => globalThis['database'].close())
      const write = () => app.notes.write('c', 2).then(({ status }) => status, String)
      await soon(() => tab.evaluate(write)).toBe('synced')
    },
  )
})
