import type { Page } from 'playwright-core'
import { inChromium } from '../browser/harness/in-chromium.js'

const POLICY = "default-src 'none'; script-src 'self'; img-src data:; require-trusted-types-for 'script'"
const PAGE = '<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,"><body><script src="/app.js"></script>'

/** A suite whose tabs run under a policy that allows no inline style, no markup from strings and no network. */
export function inPanel(title: string, body: (open: (setUp: () => unknown) => Promise<Panel>) => void) {
  inChromium(title, new URL('page.js', import.meta.url), (newSite) =>
    body(async (setUp) => {
      const site = await newSite((_, response) =>
        response.writeHead(200, { 'content-type': 'text/html', 'content-security-policy': POLICY }).end(PAGE),
      )
      // An uncaught error fails the test.
      const tab = await site.openTab(() =>
        addEventListener('securitypolicyviolation', ({ violatedDirective }) => {
          throw new Error(`The page broke ${violatedDirective}`)
        }),
      )
      await tab.goto(`${site.origin}/strict`)
      await tab.evaluate(setUp)
      return panelIn(tab)
    }),
  )
}

type Panel = ReturnType<typeof panelIn>

function panelIn(tab: Page) {
  const cells = (selector: string) =>
    tab
      .locator(selector)
      .evaluateAll((rows) => rows.map((row) => Array.from(row.children, ({ textContent }) => textContent)))
  return {
    tab,
    rows: () => cells('[role=option]'),
    writes: async (kind: string) =>
      (await cells(`table[aria-label="${kind} writes"] tbody tr`)).map((row) => row.slice(0, -1)),
    lit: () => tab.locator('.active').evaluateAll((states) => states.map((state) => state.dataset.state)),
    value: () => tab.locator('pre').textContent(),
    press: (name: string) => tab.getByRole('button', { name, exact: true }).first().click(),
    choose: (name: string) => tab.getByRole('tab', { name }).click(),
    focused: () =>
      tab.locator(':focus:not(storechart-devtools)').evaluate((element) => element.ariaLabel ?? element.textContent),
  }
}
