import { expect, test } from 'vitest'
import { soon } from '../browser/harness/in-chromium.js'
import { inPanel } from './in-panel.js'

declare const app: any
declare let notes: any
declare let unmount: () => void

inPanel("the devtools' panel", (open) => {
  test('the keyboard opens it, reaches every control with a visible focus, and closes it', async () => {
    const { tab, focused, value, lit } = await open(async () => {
      notes = app.openNotes()
      await Promise.all([notes.get(1), notes.get(2)])
      app.mountDevtools({ notes, posts: app.openPosts() })
    })
    const type = async (...keys: string[]) => {
      for (const key of keys) await tab.keyboard.press(key)
      return focused()
    }
    const outline = () =>
      tab.locator(':focus:not(storechart-devtools)').evaluate((element) => getComputedStyle(element).outlineStyle)
    expect([await type('Tab'), await type('Enter'), await type('ArrowRight'), await type('ArrowRight')]).toEqual([
      'Storechart',
      'notes',
      'posts',
      'notes',
    ])
    const stops = 'Close,Keys,Invalidate all,Clear all,Filter keys,Keys,Invalidate,Clear,Chart,Value,Steps'.split(',')
    for (const stop of stops) expect([await type('Tab'), await outline()]).toEqual([stop, 'solid'])
    await tab.getByRole('searchbox').pressSequentially('2')
    expect([await type('Enter'), await value()]).toEqual(['Keys', '{ title: "Note 2" }'])
    await tab.getByRole('tab', { name: 'Keys' }).press('End')
    expect(await lit()).toEqual(['keys.serving', 'sending.open'])
    const height = async () => (await tab.locator('.panel').boundingBox())!.height
    const before = await height()
    await tab.getByRole('separator').press('ArrowUp')
    expect(await height()).toBe(before + 40)
    expect([await type('Escape'), await tab.locator('.panel').isVisible()]).toEqual(['Storechart', false])
  })

  test("its colours follow the system's theme, unless one is given", async () => {
    const { tab } = await open(() => {
      for (const theme of [undefined, 'light', 'dark']) app.mountDevtools({ notes: app.openNotes() }, { theme })
    })
    const schemes = () =>
      tab.locator('.launcher').evaluateAll((buttons) => buttons.map((button) => getComputedStyle(button).colorScheme))
    await tab.emulateMedia({ colorScheme: 'light' })
    expect(await schemes()).toEqual(['light', 'light', 'dark'])
    await tab.emulateMedia({ colorScheme: 'dark' })
    expect(await schemes()).toEqual(['dark', 'light', 'dark'])
  })

  test('it fills a target', async () => {
    const { tab } = await open(() => {
      const target = document.body.appendChild(document.createElement('aside'))
      Object.assign(target.style, { width: '900px', height: '400px' })
      app.mountDevtools({ notes: app.openNotes() }, { target })
    })
    expect(await tab.locator('.panel').boundingBox()).toEqual(await tab.locator('aside').boundingBox())
  })

  test('its button counts the unsent writes, and once unmounted it leaves no element and sets no timer', async () => {
    const { tab } = await open(async () => {
      notes = app.openNotes({ paused: true })
      unmount = app.mountDevtools({ notes })
      await notes.write(1, 'Milk')
    })
    await soon(() => tab.getByRole('button').textContent()).toBe('Storechart 1 unsent')
    const timers = await tab.evaluate(async () => {
      unmount()
      unmount()
      let count = 0
      Object.assign(globalThis, { setTimeout: () => count++ })
      await notes.write(2, 'Tea')
      await notes.clearAll()
      return count
    })
    expect([timers, await tab.locator('storechart-devtools').count()]).toEqual([0, 0])
  })
})
