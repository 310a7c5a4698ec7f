import { createInspector } from '@statelyai/inspect'
import { createMutableStore, createStore } from 'storechart'
import { expect, onTestFinished, test, vi } from 'vitest'

/** Stately's inspector, with a transport that turns each message into JSON as its own do. */
function openInspector() {
  const messages: any[] = []
  const failures: unknown[] = []
  const sizes: number[] = []
  const { inspect } = createInspector({
    send(message) {
      try {
        const json = JSON.stringify(message)
        sizes.push(json.length)
        messages.push(JSON.parse(json))
      } catch (error) {
        failures.push(error)
      }
    },
  })
  const actors = () => messages.filter(({ type }) => type === '@xstate.actor')
  const snapshotsOf = (name: string) => {
    const { sessionId } = actors().find((actor) => actor.name === name) ?? {}
    return messages
      .filter((message) => message.type === '@xstate.snapshot' && message.sessionId === sessionId)
      .map(({ snapshot }) => snapshot)
  }
  /** The inspector sends when the process is idle. */
  const sawEndOf = (name: string) => vi.waitFor(() => expect(snapshotsOf(name).at(-1)?.status).toBe('done'), 15_000)
  return { inspect, failures, sizes, actors, snapshotsOf, sawEndOf }
}

test('the inspector sees the registry, with a key actor for each key as its children', async () => {
  const { inspect, actors, sawEndOf } = openInspector()
  const posts = createStore({ name: 'posts', inspect, fetcher: async (id: string) => `Post ${id}` })
  await Promise.all([posts.get('a'), posts.get('b')])
  await posts.close()
  await sawEndOf('posts')
  const names = new Map(actors().map(({ sessionId, name }) => [sessionId, name]))
  expect(actors().map((actor) => [actor.name, JSON.parse(actor.definition).id, names.get(actor.parentId)])).toEqual([
    ['posts', 'registry', undefined],
    ['key:a', 'key', 'posts'],
    ['key:b', 'key', 'posts'],
  ])
})

test("the inspector follows a key's states, and gets a small value whole", async () => {
  const { inspect, snapshotsOf, sawEndOf } = openInspector()
  const posts = createStore({ name: 'posts', inspect, fetcher: async () => ({ title: 'Hello', tags: ['new'] }) })
  await posts.get('a')
  await posts.close()
  await sawEndOf('posts')
  const snapshots = snapshotsOf('key:a').filter(({ value }) => value.fetch !== 'closed')
  const states = snapshots.map(({ value }) => value.fetch)
  expect([states[0], states.includes('fetching'), states.at(-1)]).toEqual(['idle', true, 'idle'])
  expect(snapshots.at(-1).context.data).toEqual({
    type: 'data',
    origin: 'fetcher',
    value: { title: 'Hello', tags: ['new'] },
  })
})

function cyclic() {
  const family = { children: [] as object[] }
  for (let index = 0; index < 12; index++) family.children.push({ family, siblings: family.children })
  return family
}

test.each([
  ['10,000 rows', () => Array.from({ length: 10_000 }, (_, id) => ({ id, title: `Row ${id}` }))],
  ['a string of 5 MB', () => 'x'.repeat(5_000_000)],
  ['a megabyte of bytes', () => new Uint8Array(1_000_000)],
  ['a cycle', cyclic],
  ['a bigint', () => ({ size: 1n })],
])('a value with %s is read and written whole, while the inspector gets small messages', async (_, make) => {
  const { inspect, failures, sizes, sawEndOf } = openInspector()
  const posted: unknown[] = []
  const value: any = make()
  const notes = createMutableStore({
    name: 'notes',
    inspect,
    fetcher: async (_key: string) => value,
    updater: (_key, sent) => void posted.push(sent),
  })
  onTestFinished(() => notes.close())
  const outline = (whole: any) => whole.length ?? whole.size ?? whole.children.length
  const read = await notes.get('a')
  // The second write waits in the chart's context behind the first.
  await Promise.all([notes.write('a', value), notes.write('a', value)])
  await notes.close()
  await sawEndOf('notes')
  expect([outline(read), outline(posted.at(-1)), failures]).toEqual([outline(value), outline(value), []])
  expect(Math.max(...sizes)).toBeLessThan(40_000)
})
