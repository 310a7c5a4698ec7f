import { describe, expect, test } from 'vitest'
import { inChromium, soon } from './harness/in-chromium.js'
import { notesApi, notesPage } from './notes-api.js'

declare const app: any

const FULL = { code: 'STORAGE_WRITE', message: expect.stringContaining('is full'), cause: 'QuotaExceededError' }

inChromium('a full quota', notesPage, (newSite) => {
  describe.each([
    { on: 'IndexedDB', quota: 3_000_000, size: 200_000 },
    { on: 'localStorage', quota: 5 * 2 ** 20, size: 200_000 },
  ])('on $on, with values of $size characters', ({ on, quota, size }) => {
    async function openTab() {
      const api = notesApi()
      const site = await newSite(api.handle)
      if (on === 'IndexedDB') await site.setQuota(quota)
      const tab = await site.openTab()
      await tab.evaluate((given) => app.start(given), { on, paused: true })
      return { api, tab }
    }

    test('cached values give way to newer ones and to a write, and pending and rejected writes stay', async () => {
      const { api, tab } = await openTab()
      const count = Math.ceil((quota / size) * 2)
      await tab.evaluate(
        async ([times, length]) => {
          app.notes.resume()
          await app.notes.write('refused', 'bad')
          app.notes.pause()
          await app.notes.write('early', 'Milk')
          for (let key = 0; key < times!; key++) await app.notes.prime(key, app.noise(length))
          await app.notes.write('late', app.noise(length! * 2))
        },
        [count, size],
      )
      expect((await tab.evaluate(() => app.storage.list('notes/values/'))).length).toBeLessThan(count)
      expect(await tab.evaluate(() => app.errors)).toEqual([])
      await tab.reload()
      await tab.evaluate((given) => app.start(given), { on })
      await soon(() => [api.values.early, (api.values.late as string)?.length]).toEqual(['Milk', size * 2])
      expect(await tab.evaluate(() => app.notes.rejectedWrites())).toMatchObject([{ key: 'refused', value: 'bad' }])
    })

    test('once pending writes fill it a write is refused, and the others are sent, which makes room', async () => {
      const { api, tab } = await openTab()
      const { accepted, failure } = await tab.evaluate(async (length) => {
        for (let key = 0; key < 500; key++) {
          const failed = await app.failureOf(app.notes.write(`k${key}`, app.noise(length)))
          if (failed) return { accepted: key, failure: failed }
        }
        throw new Error('The quota was never reached.')
      }, size)
      expect(failure).toEqual(FULL)
      expect(accepted).toBeGreaterThan(quota / size / 3)
      await tab.evaluate(() => app.notes.resume())
      await soon(() => tab.evaluate(() => app.notes.sync())).toEqual({ pending: 0 })
      expect(Object.keys(api.values).toSorted()).toEqual(
        Array.from({ length: accepted }, (_, key) => `k${key}`).toSorted(),
      )
      expect((await tab.evaluate((length) => app.notes.write('more', app.noise(length)), size)).status).toBe('synced')
    })

    test('a value that can never fit is refused, and costs no cached value', async () => {
      const { tab } = await openTab()
      await tab.evaluate(() => app.notes.prime('a', 'Milk'))
      expect(
        await tab.evaluate((length) => app.failureOf(app.notes.write('b', app.noise(length))), quota * 1.5),
      ).toEqual(FULL)
      expect(await tab.evaluate(() => app.storage.list(''))).toEqual(['notes/values/a'])
    })
  })

  test('on IndexedDB, where deleting small values frees nothing at once, the cache is kept and writes drain', async () => {
    const api = notesApi()
    const site = await newSite(api.handle)
    await site.setQuota(1_000_000)
    const tab = await site.openTab()
    const { stored, failure } = await tab.evaluate(async () => {
      app.start({ paused: true })
      await app.notes.write('early', 'Milk')
      for (let key = 0; key < 500; key++) {
        const failed = await app.failureOf(app.storage.set(`other/${key}`, app.noise(20_000)))
        if (failed) return { stored: key, failure: failed }
      }
      throw new Error('The quota was never reached.')
    })
    expect(failure).toEqual(FULL)
    expect(await tab.evaluate(() => app.storage.list('other/'))).toHaveLength(stored - 4)
    await tab.evaluate(() => app.notes.resume())
    await soon(() => tab.evaluate(() => app.notes.sync())).toEqual({ pending: 0 })
    expect(api.values).toEqual({ early: 'Milk' })
  })
})
