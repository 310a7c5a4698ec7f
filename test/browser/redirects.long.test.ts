import { expect, test } from 'vitest'
import { inChromium } from './harness/in-chromium.js'

declare const app: any

const TASK = { id: 7, title: 'Paint', done: false }

inChromium('redirects, which a browser hides', new URL('pages/rest.js', import.meta.url), (newSite) => {
  /** Each write gets this redirect. Reads give the task as `shown` has it. */
  async function open(status, location, shown = (_writes) => TASK) {
    const writes: string[] = []
    const site = await newSite((request, response) => {
      if (request.method !== 'GET')
        return void (writes.push(request.method!), response.writeHead(status, { location }).end())
      if (request.url === '/login') return void response.writeHead(200, { 'content-type': 'text/html' }).end('<form>')
      response.end(JSON.stringify(request.url === '/tasks/7' ? shown(writes) : [TASK]))
    })
    return { tab: await site.openTab(), writes }
  }

  test.each([
    [303, '/tasks/7', 'synced', 1],
    [303, '/login', 'queued', 2],
    [301, '/tasks/', 'queued', 2],
  ])('an insert that is answered %i to %s is %s', async (status, location, outcome, posts) => {
    const { tab, writes } = await open(status, location)
    const result = await tab.evaluate(() => app.tasks.insertOne({ title: 'Paint' }).then((made) => made.status))
    await tab.evaluate(() => app.tasks.sync())
    expect([result, writes.length]).toEqual([outcome, posts])
  })

  test.each([
    [true, 'synced'],
    [false, 'queued'],
  ])('an edit that is redirected is synced only if a read shows it (%s)', async (isMade, outcome) => {
    const { tab } = await open(303, '/login', (writes) => ({ ...TASK, done: isMade && writes.length > 0 }))
    const tick = () => app.tasks.updateOne(7, (task) => void (task.done = true)).then(({ status }) => status)
    expect(await tab.evaluate(tick)).toBe(outcome)
  })
})
