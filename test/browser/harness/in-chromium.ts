import type { RequestListener } from 'node:http'
import type { BrowserContext, Page } from 'playwright-core'
import { afterAll, beforeAll, describe, expect, onTestFinished } from 'vitest'
import { bundlePage } from './bundle-page.js'
import { findChromium, HOW_TO_GET_CHROMIUM } from './find-chromium.js'
import { launchChromium } from './launch-chromium.js'
import { servePage } from './serve-page.js'

export type Site = Awaited<ReturnType<typeof openSite>>

/**
 * A suite that shares one browser, or is skipped with a word on how to get one. `newSite` gives a test an origin of
 * its own, whose tabs have the exports of `entry` in the global `app`.
 *
 * @example
 * inChromium('the counter', new URL('pages/counter.js', import.meta.url), (newSite) => {
 *   test('starts at 0', async () => {
 *     const tab = await (await newSite()).openTab()
 *     expect(await tab.evaluate(() => app.count())).toBe(0)
 *   })
 * })
 */
export function inChromium(
  title: string,
  entry: URL,
  body: (newSite: (api?: RequestListener) => Promise<Site>) => void,
) {
  describeWithChromium(title, (path) => {
    let browser: Awaited<ReturnType<typeof launchChromium>>
    let script: string
    beforeAll(async () => {
      script = await bundlePage(entry)
      browser = await launchChromium(path)
    }, 90_000)
    afterAll(() => browser?.close(), 90_000)
    body((api) => openSite(browser.context, script, api))
  })
}

export function describeWithChromium(title: string, body: (executablePath: string) => void) {
  const path = findChromium()
  // Not console.warn, which the runner hides for a file in which nothing ran.
  if (!path) process.stderr.write(`Skipped "${title}", which needs a browser. ${HOW_TO_GET_CHROMIUM}\n`)
  describe.skipIf(!path)(title, { timeout: 90_000 }, () => body(path!))
}

/** Polls with the patience that a busy machine needs. */
export const soon = <Value>(read: () => Value) => expect.poll(read, { timeout: 30_000, interval: 25 })

/** An error that a tab leaves uncaught fails the test. */
async function openSite(context: BrowserContext, script: string, api?: RequestListener) {
  const server = await servePage(script, api)
  const { origin } = server
  const tabs: Page[] = []
  const uncaught: Error[] = []
  const devtools = await context.newCDPSession(context.pages()[0]!)
  const clearData = () => devtools.send('Storage.clearDataForOrigin', { origin, storageTypes: 'all' })
  onTestFinished(async () => {
    await Promise.all(tabs.map((tab) => tab.close()))
    await context.setOffline(false)
    // A later test may get the same port.
    await clearData()
    await devtools.detach()
    server.close()
    expect(uncaught).toEqual([])
  }, 60_000)

  return {
    origin,
    /** `prepare` runs in the tab before the page's script does, on each load. */
    async openTab(prepare?: () => void) {
      const tab = await context.newPage()
      tabs.push(tab)
      tab.on('pageerror', (error) => uncaught.push(error))
      if (prepare) await tab.addInitScript(prepare)
      await tab.goto(origin)
      return tab
    },
    /** A Web Worker that runs the page's script, and ends with its tab or on `terminate`. */
    async startWorker(tab: Page) {
      const [worker, handle] = await Promise.all([
        tab.waitForEvent('worker'),
        tab.evaluateHandle(() => new Worker('/app.js')),
      ])
      await soon(() => worker.evaluate(() => 'app' in globalThis)).toBe(true)
      return { worker, terminate: () => handle.evaluate((started) => started.terminate()) }
    },
    /** Ends a tab's process, so that none of its code runs on the way out. */
    async crash(tab: Page) {
      const session = await context.newCDPSession(tab)
      const crashed = tab.waitForEvent('crash')
      session.send('Page.crash').catch(() => {})
      await crashed
    },
    setOffline: (isOffline: boolean) => context.setOffline(isOffline),
    /** Call it before the site stores anything: the browser remembers for a while how much room there was. */
    setQuota: (quotaSize: number) => devtools.send('Storage.overrideQuotaForOrigin', { origin, quotaSize }),
    /** As when the user clears the site's data, which closes its database connections by force. */
    clearData,
  }
}
