import type { RequestListener } from 'node:http'
import { type Browser, chromium } from 'playwright-core'
import { beforeAll, expect, onTestFinished } from 'vitest'
import { bundlePage } from './bundle-page.js'
import { describeWithChromium, soon } from './in-chromium.js'
import { ONLY_LOOPBACK } from './launch-chromium.js'
import { servePage } from './serve-page.js'

type Tab = Awaited<ReturnType<typeof openTab>>

/**
 * As `inChromium`, with tabs that can be frozen as the browser freezes one in the background. Playwright keeps its own pages
 * in front, where none freezes, so these are opened behind its back and driven over the DevTools protocol.
 */
export function withFreezableTabs(
  title: string,
  entry: URL,
  body: (newSite: (api?: RequestListener) => Promise<{ openTab(): Promise<Tab> }>) => void,
) {
  describeWithChromium(title, (executablePath) => {
    let script: string
    beforeAll(async () => {
      script = await bundlePage(entry)
    }, 90_000)
    body(async (api) => {
      const server = await servePage(script, api)
      const browser = await chromium.launch({ executablePath, args: ONLY_LOOPBACK })
      onTestFinished(() => browser.close().finally(() => server.close()), 60_000)
      return { openTab: () => openTab(browser, server.origin) }
    })
  })
}

/** An error that the tab leaves uncaught fails the test. */
async function openTab(browser: Browser, origin: string) {
  const devtools = await browser.newBrowserCDPSession()
  const { targetId } = await devtools.send('Target.createTarget', { url: origin })
  const { sessionId } = await devtools.send('Target.attachToTarget', { targetId, flatten: false })
  const replies: ((result: any) => void)[] = []
  const uncaught: unknown[] = []
  devtools.on('Target.receivedMessageFromTarget', ({ message }) => {
    const { id, result, error, method, params } = JSON.parse(message)
    if (method === 'Runtime.exceptionThrown') uncaught.push(params.exceptionDetails.exception?.description)
    replies[id - 1]?.(result ?? { exceptionDetails: { exception: { description: error.message } } })
  })
  const send = (method: string, params = {}) =>
    new Promise<any>((resolve, reject) => {
      const message = JSON.stringify({ id: replies.push(resolve), method, params })
      devtools.send('Target.sendMessageToTarget', { sessionId, message }).catch(reject)
    })

  /** The argument and the result travel as JSON. */
  async function evaluate<Given, Result>(run: (given: Given) => Result, given?: Given): Promise<Awaited<Result>> {
    const expression = `(${String(run)})(${JSON.stringify(given)})`
    const reply = await send('Runtime.evaluate', { expression, awaitPromise: true, returnByValue: true })
    if (reply.exceptionDetails) throw new Error(reply.exceptionDetails.exception?.description)
    return reply.result.value
  }

  onTestFinished(() => expect(uncaught).toEqual([]))
  await send('Runtime.enable')
  await soon(() => evaluate(() => 'app' in globalThis)).toBe(true)

  return {
    evaluate,
    /** Gives the function that thaws it. */
    async freeze() {
      await evaluate(() => document.addEventListener('freeze', () => (globalThis['hasFrozen'] = true)))
      await send('Page.setWebLifecycleState', { state: 'frozen' })
      await soon(() => evaluate(() => globalThis['hasFrozen'])).toBe(true)
      return () => send('Page.setWebLifecycleState', { state: 'active' })
    },
  }
}
