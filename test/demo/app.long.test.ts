import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Page } from 'playwright-core'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { startDemo } from '../../examples/demo/server/start-demo.js'
import { findChromium, HOW_TO_GET_CHROMIUM } from '../browser/harness/find-chromium.js'
import { soon } from '../browser/harness/in-chromium.js'
import { launchChromium } from '../browser/harness/launch-chromium.js'
import { demoPage } from './demo-page.js'

const [TRAIN, HUT, MAP, BOOTS, LAMP, TENT] = [
  'Book the night train',
  'Reserve the mountain hut',
  'Buy a map of the north ridge',
  'Waterproof the boots',
  'Borrow a second headlamp',
  'Patch the tent',
] as const
const FIRST_PAGE = [TRAIN, HUT, MAP, `[x] ${BOOTS}`, LAMP, TENT]
const THEIRS = `${TRAIN} on Friday`
const THEIR_WRITE = `PATCH /todos/seed-1 "${THEIRS}"`
const ALL_SENT = 'All changes sent'

const chromium = findChromium()
if (!chromium) process.stderr.write(`Skipped "the demo", which needs a browser. ${HOW_TO_GET_CHROMIUM}\n`)

describe.skipIf(!chromium)('the demo', { timeout: 120_000 }, () => {
  let browser: Awaited<ReturnType<typeof launchChromium>>
  let cacheDir: string
  beforeAll(async () => {
    cacheDir = mkdtempSync(join(tmpdir(), 'storechart-vite-'))
    browser = await launchChromium(chromium!)
  }, 90_000)
  afterAll(async () => {
    await browser?.close()
    rmSync(cacheDir, { recursive: true, force: true })
  }, 90_000)

  /** A new server and its first tab. An uncaught error, a logged one, or a request to another origin fails the test. */
  async function open() {
    const { context } = browser
    const writes: string[] = []
    const faults: string[] = []
    const pages: Page[] = []
    const demo = await startDemo({ onWrite: (line) => writes.push(line), cacheDir, server: { port: 0, watch: null } })
    const { origin } = new URL(demo.url)
    onTestFinished(async () => {
      await Promise.all(pages.map((page) => page.close()))
      // A later test may get the same port.
      const session = await context.newCDPSession(context.pages()[0]!)
      await session.send('Storage.clearDataForOrigin', { origin, storageTypes: 'all' })
      await session.detach()
      await demo.close()
      expect(faults).toEqual([])
    }, 60_000)

    async function openTab() {
      const page = await context.newPage()
      pages.push(page)
      page.on('pageerror', (error) => faults.push(error.message))
      page.on('request', (request) => request.url().startsWith(demo.url) || faults.push(request.url()))
      page.on('console', (message) => {
        if (message.type() === 'error' && !message.text().startsWith('Failed to load')) faults.push(message.text())
      })
      await page.goto(demo.url)
      return demoPage(page)
    }
    const onServer = async () => {
      const todos = await (await fetch(`${origin}/backstage/someone-else/todos?_sort=createdAt&_order=desc`)).json()
      return todos.map(({ title, done }) => (done ? `[x] ${title}` : title)) as string[]
    }
    const tab = await openTab()
    await soon(tab.rows).toEqual(FIRST_PAGE)
    return { tab, openTab, writes, onServer, origin }
  }

  /** Both sides rename the first item while the server is away. */
  async function openWithConflict() {
    const site = await open()
    await site.tab.setServer(false)
    await site.tab.rename(TRAIN, 'Mine')
    await site.tab.editAsSomeoneElse('Mine')
    await site.tab.setServer(true)
    await soon(site.tab.versions).toEqual(['Mine', THEIRS])
    return site
  }

  test('edits made offline outlast a reload, show in a second tab, and each reach the server once', async () => {
    const { tab, openTab, writes, onServer, origin } = await open()
    await tab.setServer(false)
    await expect(fetch(`${origin}/api/todos`)).rejects.toThrow('fetch failed')
    await tab.add('Pack the kite')
    await tab.rename(TRAIN, 'Book the day train')
    await tab.tick(HUT)
    await tab.remove(MAP)
    const edited = ['Pack the kite (Unsent)', 'Book the day train (Unsent)', `[x] ${HUT} (Unsent)`, `[x] ${BOOTS}`]
    await soon(tab.rows).toEqual([...edited, LAMP, TENT])

    await tab.page.reload()
    const second = await openTab()
    for (const each of [tab, second]) {
      await soon(each.rows).toEqual([...edited, LAMP, TENT])
      await soon(each.status).toBe('4 unsent changes')
      await soon(() => each.server.isChecked()).toBe(false)
    }
    await second.tick(LAMP)
    await soon(tab.rows).toEqual([...edited, `[x] ${LAMP} (Unsent)`, TENT])
    expect(writes).toEqual([])

    await second.setServer(true)
    const sent = ['Pack the kite', 'Book the day train', `[x] ${HUT}`, `[x] ${BOOTS}`, `[x] ${LAMP}`, TENT]
    for (const each of [tab, second]) {
      await soon(each.status).toBe(ALL_SENT)
      await soon(each.rows).toEqual(sent)
      await soon(() => each.server.isChecked()).toBe(true)
    }
    expect(writes.toSorted()).toEqual([
      'DELETE /todos/seed-3',
      'POST /todos "Pack the kite"',
      'PUT /todos/seed-1 "Book the day train"',
      `PUT /todos/seed-2 "${HUT}" done`,
      `PUT /todos/seed-5 "${LAMP}" done`,
    ])
    const all = await onServer()
    expect(all.slice(0, 6)).toEqual(sent)
    expect(all).toHaveLength(24)
  })

  test('an edit whose reply is lost is found on the server, and applied once', async () => {
    const { tab, writes } = await open()
    const requests: string[] = []
    await tab.page.route('**/api/todos/seed-2', async (route) => {
      const method = route.request().method()
      const response = await route.fetch()
      requests.push(`${method} ${response.status()}`)
      await (method === 'PUT' ? route.abort() : route.fulfill({ response }))
    })
    await tab.tick(HUT)
    await soon(() => requests).toEqual(['GET 200', 'PUT 200', 'GET 200'])
    await soon(tab.status).toBe(ALL_SENT)
    await soon(tab.rows).toEqual(FIRST_PAGE.with(1, `[x] ${HUT}`))
    expect(writes).toEqual([`PUT /todos/seed-2 "${HUT}" done`])
  })

  test('a conflict outlasts a reload, and "Keep mine" in another tab puts my version on the server', async () => {
    const { tab, openTab, writes } = await openWithConflict()
    await tab.page.reload()
    await soon(tab.versions).toEqual(['Mine', THEIRS])
    await soon(tab.rows).toEqual([`${THEIRS} (Conflict)`, ...FIRST_PAGE.slice(1)])
    const second = await openTab()
    await second.button('Keep mine').click()
    for (const each of [tab, second]) {
      await soon(each.rows).toEqual(['Mine', ...FIRST_PAGE.slice(1)])
      await soon(each.status).toBe(ALL_SENT)
      expect(await each.versions()).toEqual([])
    }
    expect(writes).toEqual([THEIR_WRITE, 'PUT /todos/seed-1 "Mine"'])
  })

  test('"Keep theirs" drops my version and sends nothing', async () => {
    const { tab, writes } = await openWithConflict()
    await tab.button('Keep theirs').click()
    await soon(tab.status).toBe(ALL_SENT)
    await soon(tab.rows).toEqual([THEIRS, ...FIRST_PAGE.slice(1)])
    expect(await tab.versions()).toEqual([])
    expect(writes).toEqual([THEIR_WRITE])
  })

  test('edits to different fields merge with no question', async () => {
    const { tab, writes } = await open()
    await tab.editAsSomeoneElse(TRAIN)
    await tab.row(TRAIN).getByRole('checkbox').click()
    await soon(tab.rows).toEqual([`[x] ${THEIRS}`, ...FIRST_PAGE.slice(1)])
    expect(writes).toEqual([THEIR_WRITE, `PUT /todos/seed-1 "${THEIRS}" done`])
  })

  test('an edit that queued behind another still merges, though it holds an old version number', async () => {
    const { tab, writes, origin } = await open()
    await tab.setServer(false)
    await tab.rename(TRAIN, 'Mine')
    await tab.tick('Mine')
    await tab.page.route('**/api/todos/seed-1', async (route) => {
      const isSecondEdit = route.request().method() === 'PUT' && writes.length === 1
      if (isSecondEdit) {
        await tab.page.request.patch(`${origin}/backstage/someone-else/todos/seed-1`, { data: { title: THEIRS } })
      }
      await route.continue()
    })
    await tab.setServer(true)
    await soon(() => writes).toEqual(['PUT /todos/seed-1 "Mine"', THEIR_WRITE, `PUT /todos/seed-1 "${THEIRS}" done`])
  })

  test('deleting an item that someone else changed is a conflict', async () => {
    const { tab, writes } = await open()
    await tab.editAsSomeoneElse(TRAIN)
    await tab.remove(TRAIN)
    await soon(tab.versions).toEqual(['Deleted', THEIRS])
    await tab.button('Keep mine').click()
    await soon(() => writes).toEqual([THEIR_WRITE, 'DELETE /todos/seed-1'])
    await soon(tab.rows).toEqual([...FIRST_PAGE.slice(1), 'Check the ferry times'])
  })

  test('"Keep mine" makes an item again that someone else deleted', async () => {
    const { tab, writes, origin } = await open()
    await tab.setServer(false)
    await tab.rename(TRAIN, 'Mine')
    await fetch(`${origin}/backstage/someone-else/todos/seed-1`, { method: 'DELETE' })
    await tab.setServer(true)
    await soon(tab.versions).toEqual(['Mine', 'Deleted'])
    await tab.button('Keep mine').click()
    await soon(() => writes).toEqual(['DELETE /todos/seed-1', 'POST /todos "Mine"'])
    await soon(tab.rows).toEqual(['Mine', ...FIRST_PAGE.slice(1)])
  })

  test('a form that was open while another tab renamed the item ends in a conflict', async () => {
    const { tab, openTab } = await open()
    await tab.button(`Rename: ${TRAIN}`).click()
    const second = await openTab()
    await second.rename(TRAIN, 'From the second tab')
    await soon(second.rows).toEqual(['From the second tab', ...FIRST_PAGE.slice(1)])
    await tab.page.getByLabel('Title', { exact: true }).fill('From the first tab')
    await tab.button('Save').click()
    await soon(tab.versions).toEqual(['From the first tab', 'From the second tab'])
  })

  test('an open form keeps its text when a new item pushes its row off the page', async () => {
    const { tab, writes } = await open()
    await tab.button(`Rename: ${TENT}`).click()
    await tab.page.getByLabel('Title', { exact: true }).fill('Buy a tent')
    await tab.add('Pack the kite')
    await soon(() => writes).toEqual(['POST /todos "Pack the kite"'])
    await tab.page.getByText('6 shown').waitFor()
    await tab.button('Save').click()
    await soon(() => writes).toEqual(['POST /todos "Pack the kite"', 'PUT /todos/seed-6 "Buy a tent"'])
  })

  test('pages that were loaded open offline, and the rest come when the server is back', async () => {
    const { tab, onServer } = await open()
    const all = await onServer()
    const showMore = async (count: number) => {
      await tab.button('Show more').click()
      await soon(tab.rows).toEqual(all.slice(0, count))
    }
    await showMore(12)
    await tab.setServer(false)
    await tab.page.reload()
    await soon(tab.rows).toEqual(FIRST_PAGE)
    await showMore(12)
    await showMore(12)
    await tab.page.getByText('12 shown. The server is out of reach').waitFor()
    await tab.setServer(true)
    await showMore(18)
    await showMore(24)
    await tab.button('No more').waitFor()
  })

  test('the keyboard renames, cancels and deletes, and the focus is never dropped', async () => {
    const { tab } = await open()
    const { keyboard } = tab.page
    const focused = () => tab.page.evaluate(() => document.activeElement!.ariaLabel ?? document.activeElement!.tagName)
    await tab.row(TRAIN).getByRole('checkbox').focus()
    for (const key of ['Tab', 'Enter', 'x', 'Escape']) await keyboard.press(key)
    await soon(focused).toBe(`Rename: ${TRAIN}`)
    for (const key of ['Enter', 'End', '!', 'Enter']) await keyboard.press(key)
    await soon(focused).toBe(`Rename: ${TRAIN}!`)
    for (const key of ['Tab', 'Tab', 'Enter']) await keyboard.press(key)
    await soon(focused).toBe('H2')
    await soon(tab.rows).toEqual([...FIRST_PAGE.slice(1), 'Check the ferry times'])
  })

  test('markup in a title stays text, and nothing overflows a screen 320 pixels wide', async () => {
    const { tab } = await openWithConflict()
    await tab.page.setViewportSize({ width: 320, height: 640 })
    await tab.setServer(false)
    const title = `<img src=x>${'w'.repeat(80)}`
    await tab.add(title)
    await soon(async () => (await tab.rows())[0]).toBe(`${title} (Unsent)`)
    expect(await tab.page.evaluate(() => document.documentElement.scrollWidth)).toBe(320)
  })
})
