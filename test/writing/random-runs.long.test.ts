import fc from 'fast-check'
import { expect, test } from 'vitest'
import { isWaiting, reasonOf, settle } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'

/** A server whose replies wait in `replies` until the run delivers them. It applies each write id once. */
function slowServer() {
  const applied = new Set()
  const server = {
    list: [],
    history: [],
    replies: [],
    reply: (value) =>
      new Promise((resolve, reject) => server.replies.push({ send: () => resolve(value), lose: reject })),
    fetcher: () => server.reply([...server.list]),
    updater: (_, list, { writeId }) => {
      if (!applied.has(writeId)) server.history.push((server.list = [...list]))
      applied.add(writeId)
      return server.reply('ok')
    },
  }
  return server
}

const ACTIONS = ['append', 'append', 'fresh', 'send', 'send', 'lose', 'wait', 'invalidate', 'clear', 'sync', 'restart']
const step = fc.record({ action: fc.constantFrom(...ACTIONS), tab: fc.nat(1), pick: fc.nat(3), hops: fc.nat(60) })
const rising = (lists) => lists.every((list, index) => (lists[index - 1] ?? []).every((item, at) => list[at] === item))

async function run(steps, options) {
  const server = slowServer()
  const place = { ...sharedPlace(), ...options, fetcher: server.fetcher, updater: server.updater }
  const [accepted, heard] = [[], []]
  const calls: Promise<unknown>[] = []
  function openTab() {
    const { store } = openMutableStore(place)
    const lists = []
    heard.push(lists)
    store.stream('k').subscribe(({ value }) => value && lists.push(value))
    return store
  }
  const tabs = [openTab(), openTab()]
  const takeReply = (pick) => server.replies.splice(pick % server.replies.length, 1)[0]

  for (const [index, { action, tab, pick, hops }] of steps.entries()) {
    const store = tabs[tab]
    const actions = {
      append: () => store.update('k', (list) => [...list, index], { wait: 'local' }).then(() => accepted.push(index)),
      fresh: () => store.fresh('k'),
      send: () => takeReply(pick)?.send(),
      lose: () => takeReply(pick)?.lose(new Error('offline')),
      invalidate: () => store.invalidate('k'),
      clear: () => store.clear('k'),
      sync: () => store.sync(),
      restart: () => ((tabs[tab] = openTab()), store.close()),
    }
    if (action === 'wait') await place.clock.advance(2000)
    else calls.push(reasonOf(Promise.resolve(actions[action]())))
    // Few hops start the next step in the middle of this one.
    if (hops > 40) await settle()
    else for (let hop = 0; hop < hops; hop++) await Promise.resolve()
  }

  await place.clock.advance(5000)
  for (let sent = 0; server.replies.length > 0; sent++) {
    expect(sent, 'the requests never end').toBeLessThan(60)
    takeReply(0).send()
    await place.clock.advance(5000)
  }
  expect(await isWaiting(Promise.all(calls)), 'a call still waits').toBe(false)
  expect([await tabs[0].pendingWrites(), await tabs[0].rejectedWrites()]).toEqual([[], []])
  expect(new Set(server.list), 'what the server has').toEqual(new Set(accepted))
  expect(
    [server.history, ...heard].filter((lists) => !rising(lists)),
    'went back in time',
  ).toEqual([])
  await Promise.all(tabs.map((store) => store.close()))
}

test.each([{}, { coalesce: false }, { memory: false }])(
  'in random runs of two stores with %j, no accepted write is lost, no key goes back and no call hangs',
  async (options) => {
    const steps = fc.array(step, { maxLength: 25, size: 'max' })
    const property = fc.asyncProperty(steps, (list) => run(list, { ...options, syncRetry: { maxDelay: 2000 } }))
    await fc.assert(property, { numRuns: 80, seed: 1 })
  },
  60_000,
)
