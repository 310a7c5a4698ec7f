import { JSDOM } from 'jsdom'
import { FetcherResult } from 'storechart'
import { dehydrate, hydrate } from 'storechart/hydration'
import { manualClock } from 'storechart/testing'
import { describe, expect, test } from 'vitest'
import { expectStoreError, reasonOf, settle, thrownBy, throwing } from '../kit/promises.js'
import { openMutableStore, openStore, sharedPlace } from '../kit/stores.js'

const START = manualClock().now()

/** The state of a server that fetched `value` for the key 1, `after` milliseconds after the clients' clocks start. */
async function stateOf(value, { after = 0, ...options }: any = {}) {
  const { store } = openStore({ fetcher: () => value, clock: manualClock({ now: START + after }), ...options })
  await store.get(1)
  return dehydrate({ posts: store })
}

test('markup, line separators, dates and bigints come through a script element unchanged', async () => {
  const text = '</script><script>window.hit = 1</script><!-- <script> ]]> \u2028\u2029 &amp; \' " \\ \ud800 \0'
  const key = { [text]: [1n, new Date(5)] }
  const value = {
    [text]: text,
    at: new Date(7),
    big: 2n ** 70n,
    tags: new Set([text]),
    ...JSON.parse('{"__proto__":1}'),
  }
  const server = openStore().store
  await server.prime(key, value)
  const state = await dehydrate({ posts: server })
  const { document } = new JSDOM(`<script type="application/json">${state}</script><p>after</p>`).window
  const { store } = openStore()
  await hydrate({ posts: store }, document.scripts[0].textContent)
  expect([state.match(/[<>&\u2028\u2029]/), document.scripts.length, store.peek(key)]).toEqual([null, 1, value])
})

test('the state can be the replacement in String.replace, whatever dollar signs it holds', async () => {
  const [key, value] = ["$'", { $$: 'costs $1, $& or $` and \\$<name>' }]
  const server = openStore().store
  await server.prime(key, value)
  const page = '[slot]'.replace(/(?<name>slot)/, await dehydrate({ posts: server }))
  const { store } = openStore()
  await hydrate({ posts: store }, page.slice(1, -1))
  expect(store.peek(key)).toEqual(value)
})

describe.each([
  ['in memory', () => ({ clock: manualClock() })],
  ['with a storage', sharedPlace],
])('%s', (_, placeOf) => {
  test('a value keeps its age and its tag', async () => {
    const state = await stateOf(FetcherResult.data('a', { etag: 'v1' }), { after: -60 })
    const { store, fetcher, clock } = openStore({ ...placeOf(), maxAge: 100 })
    void hydrate({ posts: store }, state)
    expect([await store.get(1), fetcher.calls]).toEqual(['a', []])
    await clock.advance(41)
    await store.get(1)
    expect((await fetcher.next()).context.etag).toBe('v1')
  })

  test('a reader that comes at once refetches a value that is stale already', async () => {
    const state = await stateOf('a', { after: -200 })
    const { store, fetcher } = openStore({ ...placeOf(), maxAge: 100 })
    void hydrate({ posts: store }, state)
    expect([await store.get(1), (await fetcher.next()).key]).toEqual(['a', 1])
  })

  test.each([
    [-1, 'local'],
    [0, 'local'],
    [1, 'server'],
  ])('of a local value and one fetched %i ms later, the %s one stays', async (after, expected) => {
    const { store, clock } = openStore(placeOf())
    await store.prime(1, 'local')
    const heard: unknown[] = []
    store.stream(1).subscribe((response: any) => heard.push(response.value))
    await clock.advance(10)
    await hydrate({ posts: store }, await stateOf('server', { after }))
    expect([await store.get(1), heard.at(-1)]).toEqual([expected, expected])
  })

  test.each(['before', 'after'])('a write that is called just %s hydrating is the value', async (when) => {
    const state = await stateOf('server')
    const { store } = openMutableStore({ ...placeOf(), paused: true })
    const calls = [() => store.write(1, 'mine'), () => hydrate({ posts: store }, state)]
    await Promise.all((when === 'before' ? calls : calls.toReversed()).map((call) => call()))
    expect([await store.get(1), (await store.pendingWrites()).length]).toEqual(['mine', 1])
  })

  test.each(['clear', 'clearAll'])('%s just after hydrating leaves nothing', async (method) => {
    const state = await stateOf('a')
    const { store } = openStore(placeOf())
    await Promise.all([hydrate({ posts: store }, state), method === 'clear' ? store.clear(1) : store.clearAll()])
    const heard: unknown[] = []
    store.stream(1, { policy: 'local-only' }).subscribe(({ type }) => heard.push(type))
    await settle()
    expect(heard).toEqual(['no-new-data'])
  })

  class Title {
    text: string
    constructor(text) {
      this.text = text
    }
  }
  const forward = { fromNetworkToLocal: ({ raw }) => raw, fromLocalToOutput: (text) => new Title(text) }

  test.each([
    ['that goes both ways', () => ({}), { ...forward, fromOutputToLocal: ({ text }) => text }],
    ['and a storage on the server', sharedPlace, forward],
    ['that is async', sharedPlace, { ...forward, fromLocalToOutput: async (text) => new Title(text) }],
  ])('class instances travel by a converter %s', async (_, serverPlace, converter) => {
    const state = await stateOf({ raw: 'a' }, { ...serverPlace(), converter })
    const { store, fetcher } = openStore({ ...placeOf(), converter })
    await hydrate({ posts: store }, state)
    expect([await store.get(1), fetcher.calls]).toStrictEqual([new Title('a'), []])
  })

  test('a value with no way back to its stored form is served, and not converted twice', async () => {
    const converter = { fromLocalToOutput: (text) => `${text}!` }
    const { store, fetcher } = openStore({ ...placeOf(), converter })
    await hydrate({ posts: store }, await stateOf('a', { converter }))
    const heard: unknown[] = []
    store.stream(1).subscribe((response: any) => heard.push(response.value))
    await settle()
    expect([heard, fetcher.calls]).toEqual([['a!'], []])
  })
})

test('a hydrated value is stored, and an older page does not replace it after a restart', async () => {
  const place = sharedPlace()
  await hydrate({ posts: openStore(place).store }, await stateOf('new', { after: -1 }))
  const { store } = openStore(place)
  void hydrate({ posts: store }, await stateOf('old', { after: -2 }))
  expect(await store.get(1)).toBe('new')
})

test('a server whose clock is ahead does not make a value stale or immortal', async () => {
  const { store, fetcher, clock } = openStore({ maxAge: 100 })
  await hydrate({ posts: store }, await stateOf('a', { after: 3_600_000 }))
  expect([await store.get(1), fetcher.calls]).toEqual(['a', []])
  await clock.advance(101)
  expect([await store.get(1), (await fetcher.next()).key]).toEqual(['a', 1])
})

test('pending writes, filtered keys and the values of other requests stay on the server', async () => {
  const [{ store: server }, { store: other }, { store }] = [
    openMutableStore({ paused: true }),
    openStore(),
    openStore(),
  ]
  await Promise.all([server.prime(1, 'a'), server.prime(2, 'secret'), server.write(3, 'unsent'), other.prime(4, 'x')])
  await hydrate({ posts: store }, await dehydrate({ posts: server }, { filter: (_, key) => key !== 2 }))
  expect([1, 2, 3, 4].map(store.peek)).toEqual(['a', undefined, undefined, undefined])
})

test('a store of another version or name takes nothing', async () => {
  const [posts, users] = [openStore({ version: 1 }).store, openStore().store]
  await hydrate({ posts, users }, await stateOf('a'))
  expect([posts.peek(1), users.peek(1)]).toEqual([undefined, undefined])
})

test('a converter that throws goes to onError, and the key is left to be fetched', async () => {
  const error = new Error('bad')
  const { store, errors } = openStore({ converter: { fromLocalToOutput: throwing(error) } })
  await hydrate({ posts: store }, await stateOf('a'))
  expect([store.peek(1), errors.splice(0)]).toEqual([undefined, [error]])
})

test('a value that a page cannot carry is named', async () => {
  expectStoreError(await reasonOf(stateOf({ run() {} })), 'INVALID_VALUE', 'value.run of the key ~1 in "posts"')
})

test.each([null, '', '{"a":1}', '[{"format":1},1]', '[1,'])('the state %j is refused', (state: any) => {
  expectStoreError(
    thrownBy(() => hydrate({ posts: openStore().store }, state)),
    'INVALID_VALUE',
    '`dehydrate`',
  )
})

test('stores must be named', async () => {
  const { store } = openStore()
  for (const given of [store, [store]])
    expectStoreError(await reasonOf(dehydrate(given as any)), 'INVALID_OPTION', '{ posts, users }')
})
