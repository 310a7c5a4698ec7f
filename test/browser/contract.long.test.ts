import type { Page } from 'playwright-core'
import { storageContract } from 'storechart/testing'
import { describe, test } from 'vitest'
import { inChromium } from './harness/in-chromium.js'

declare const app: any

const cases = storageContract({ setUp: () => Promise.reject(new Error('These are only for their names.')) })

inChromium('the storage contract in a browser', new URL('pages/contract.js', import.meta.url), (newSite) => {
  describe.each(['IndexedDB', "localforage's localStorage driver", 'localStorage', 'sessionStorage'])(
    'on %s',
    (place) => {
      // sessionStorage and its locks belong to one tab, so no holder can die and leave a waiter.
      for (const { name } of cases.filter(({ topic }) => place !== 'sessionStorage' || topic !== 'holder-death')) {
        test(name, async () => {
          const site = await newSite()
          const tab = await site.openTab()
          let holder: Page
          await tab.exposeFunction('holdElsewhere', async (lock: string) => {
            holder = await site.openTab()
            await holder.evaluate((names) => app.hold(...names), [place, lock])
          })
          await tab.exposeFunction('killHolder', () => site.crash(holder))
          await tab.evaluate((names) => app.run(...names), [place, name])
        })
      }
    },
  )
})
