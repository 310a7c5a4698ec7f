import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { soon } from './harness/in-chromium.js'
import { withFreezableTabs } from './harness/with-freezable-tabs.js'
import { notesApi, notesPage } from './notes-api.js'
import { actAsOldTab } from './old-tab.js'

declare const app: any
declare const seen: { keys: string[] }

/** Well short of both the takeover and the minute for which Chromium lets a transaction stay open. */
const promptly = (work: Promise<unknown>) => Promise.race([work, sleep(12_000, 'held up', { ref: false })])

async function writeThrice() {
  const statuses: string[] = []
  for (const value of [1, 2, 3]) statuses.push((await app.notes.write('a', value)).status)
  return statuses
}

const SYNCED = ['synced', 'synced', 'synced']

withFreezableTabs('a tab that is frozen while it is idle', notesPage, (newSite) => {
  async function openTabs() {
    const site = await newSite(notesApi({ a: 0 }).handle)
    const [idle, active] = [await site.openTab(), await site.openTab()]
    await active.evaluate(() => (app.start(), app.notes.get('a')))
    return { idle, active }
  }

  test('holds up no write to a key that it shows, and catches up when it thaws', async () => {
    const { idle, active } = await openTabs()
    await idle.evaluate(() => (app.start(), app.listen('a'), app.notes.sync()))
    await soon(() => idle.evaluate(() => app.heard)).toEqual([0])
    const thaw = await idle.freeze()
    expect(await promptly(active.evaluate(writeThrice))).toEqual(SYNCED)
    const locks = () => navigator.locks.query().then(({ held }) => held)
    await soon(() => active.evaluate(locks)).toEqual([])
    await thaw()
    await soon(() => idle.evaluate(() => [app.heard, app.errors])).toEqual([[0, 3], []])
  })

  test('acts on no notice until it thaws', async () => {
    const { idle, active } = await openTabs()
    await idle.evaluate(() => {
      document.addEventListener('resume', () => app.heard.push('resumed'))
      app.localforageStorage().watch('k', () => app.heard.push('notice'))
    })
    const thaw = await idle.freeze()
    await active.evaluate(async () => (await app.storage.set('k', 1), app.storage.set('k', 2)))
    await sleep(200)
    await thaw()
    await soon(() => idle.evaluate(() => app.heard)).toEqual(['resumed', 'notice'])
  })

  test("leaves no transaction open when the app's own message handler uses the storage", async () => {
    const { idle, active } = await openTabs()
    await idle.evaluate(async () => {
      const storage = app.localforageStorage()
      await storage.get('k')
      const channel = (globalThis['channel'] = new BroadcastChannel('app'))
      channel.addEventListener('message', () => void Promise.all([storage.get('j'), storage.set('k', 'frozen')]))
    })
    await idle.freeze()
    await active.evaluate(() => new BroadcastChannel('app').postMessage('go'))
    await soon(() => promptly(active.evaluate(() => app.storage.get('k')))).toBe('frozen')
    expect(await promptly(active.evaluate(writeThrice))).toEqual(SYNCED)
  })

  test('holds up no write if it runs Storechart 0.1 either, and hears of them when it thaws', async () => {
    const { idle, active } = await openTabs()
    await idle.evaluate(actAsOldTab, [])
    const thaw = await idle.freeze()
    expect(await promptly(active.evaluate(writeThrice))).toEqual(SYNCED)
    await thaw()
    await soon(() => idle.evaluate(() => seen.keys)).toContain('notes/outbox/a')
  })
})
