import { existsSync, readdirSync, readFileSync, readlinkSync, rmSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { PassThrough, Readable } from 'node:stream'
import { createStore, FetcherResult, memoryStorage } from 'storechart'
import { recordResponses } from 'storechart/testing'
import { expect, test, vi } from 'vitest'
import { serve } from '../http/loopback-server.js'
import { fileStore, listen, textOf } from './file-store.js'

test('readers share one download, and each reads the whole body, from memory and after a restart too', async () => {
  const body = 'é0123456789'.repeat(100_000)
  const server = await serve({ text: body })
  const { store, folder } = fileStore(() => fetch(server.origin))
  const files = [...(await Promise.all([store.get('a/b.txt'), store.get('a/b.txt')])), await store.get('a/b.txt')]
  files.push(await fileStore(() => fetch(server.origin), {}, folder).store.get('a/b.txt'))
  expect(await Promise.all(files.map(async (file) => (await textOf(file)) === body))).toEqual([true, true, true, true])
  expect(files[0]).toMatchObject({ path: join(folder, 'a/b.txt'), size: 1_200_000 })
  expect(server.received).toHaveLength(1)
})

test.each<[string, () => unknown]>([
  ['text', () => 'héllo'],
  ['bytes', () => Buffer.from('héllo')],
  ['a Blob', () => new Blob(['hé', 'llo'])],
  ['a web stream', () => new Response('héllo').body],
  ['a Node stream', () => Readable.from([Buffer.from('hé'), 'llo'])],
  ['a FetcherResult', () => FetcherResult.data('héllo', { etag: '1' })],
])('a download may be %s', async (_, download) => {
  expect(await textOf(await fileStore(download).store.get('a'))).toBe('héllo')
})

test('an empty body is a value', async () => {
  const file = await fileStore(() => new Response(null, { status: 204 })).store.get('a')
  expect([file.size, await textOf(file), await file.bytes()]).toEqual([0, '', new Uint8Array()])
})

test('a connection that breaks halfway is a fetch error, and leaves the old file and nothing else', async () => {
  let requests = 0
  const origin = await listen((_, response) => {
    if (++requests === 1) return void response.end('old')
    response.writeHead(200, { 'content-length': 100 }).write('half', () => response.destroy())
  })
  const { store, onDisk } = fileStore(() => fetch(origin))
  await store.get('a')
  const recording = recordResponses(store.stream('a', { policy: 'fresh' }))
  await vi.waitFor(() =>
    expect(recording.responses.map(({ type, origin }) => `${type} ${origin}`)).toEqual([
      'loading fetcher',
      'error fetcher',
    ]),
  )
  expect([await textOf(await store.get('a')), onDisk()]).toEqual(['old', ['a']])
})

test("a body's own error reaches the caller, and `retry` covers it", async () => {
  const error = new Error('cut off')
  let calls = 0
  async function* download() {
    yield `call ${++calls}`
    if (calls < 3) throw error
  }
  await expect(fileStore(download).store.get('a')).rejects.toBe(error)
  const { store } = fileStore(download, { retry: { retries: 1, baseDelay: 0 } })
  expect(await textOf(await store.get('a'))).toBe('call 3')
})

test.each(['cancel', 'clear', 'close'])(
  '%s ends a stalled download, which holds no lock and leaves no file',
  async (how) => {
    const body = new PassThrough()
    body.write('half')
    const storage = memoryStorage()
    const { store, onDisk } = fileStore(() => body, { name: 'files', storage })
    const outcome = store.get('a').catch(({ code }) => code)
    await vi.waitFor(() => expect(onDisk()).toHaveLength(1))
    const lock = await storage.lock('files/edit/a', { ifAvailable: true })
    await lock!.release()
    await store[how]('a')
    expect(await outcome).toBe({ cancel: 'CANCELLED', clear: 'CLEARED', close: 'CLOSED' }[how])
    await vi.waitFor(() => expect([onDisk(), body.destroyed]).toEqual([[], true]))
  },
)

test('304 confirms the file, a failing or partial answer leaves it, and 404 removes it', async () => {
  const server = await serve(
    { text: 'v1', headers: { etag: '"1"' } },
    { status: 304 },
    { status: 500, text: 'oops' },
    { status: 206, text: 'v' },
    { status: 404 },
  )
  const { store, onDisk } = fileStore((_, { etag }) =>
    fetch(server.origin, { headers: { 'if-none-match': etag ?? '' } }),
  )
  await store.get('a')
  expect(await textOf(await store.fresh('a'))).toBe('v1')
  expect(server.received[1]!.headers['if-none-match']).toBe('"1"')
  for (const status of [500, 206]) await expect(store.fresh('a')).rejects.toMatchObject({ code: 'HTTP_STATUS', status })
  expect(await textOf(await store.get('a'))).toBe('v1')
  await expect(store.fresh('a')).rejects.toMatchObject({ code: 'NO_DATA' })
  expect(onDisk()).toEqual([])
})

test("the file's age counts for maxAge", async () => {
  const { store, folder } = fileStore(() => 'first')
  await store.get('a')
  const restart = () => fileStore(() => 'second', { maxAge: 3_600_000, onStale: 'network-before-stale' }, folder).store
  expect(await textOf(await restart().get('a'))).toBe('first')
  utimesSync(join(folder, 'a'), new Date(), new Date(Date.now() - 7_200_000))
  expect(await textOf(await restart().get('a'))).toBe('second')
})

test('a read that has begun keeps its version while the file is replaced', async () => {
  const letters = ['a', 'b']
  const { store } = fileStore(() => letters.shift()!.repeat(1_000_000))
  let text = ''
  for await (const chunk of (await store.get('k')).stream()) {
    if (text === '') await store.fresh('k')
    text += Buffer.from(chunk).toString()
  }
  expect([text.length, new Set(text), (await textOf(await store.get('k')))[0]]).toEqual([1_000_000, new Set('a'), 'b'])
})

test.runIf(existsSync('/proc/self/fd'))('a file is open only while it is being read', async () => {
  const file = await fileStore(() => 'x'.repeat(1_000_000)).store.get('a')
  const link = (fd) => (existsSync(`/proc/self/fd/${fd}`) ? readlinkSync(`/proc/self/fd/${fd}`) : '')
  const opened = () => readdirSync('/proc/self/fd').filter((fd) => link(fd) === file.path).length
  const reader = file.stream().getReader()
  await Promise.all([textOf(file), file.bytes()])
  expect(opened()).toBe(0)
  await reader.read()
  expect(opened()).toBe(1)
  await reader.cancel()
  expect(opened()).toBe(0)
})

test('a body that cannot be put in place is served whole, after the error', async () => {
  const { store, folder } = fileStore((key) => `body of ${key}`)
  await store.get('a')
  const recording = recordResponses(store.stream('a/b', { policy: 'fresh' }))
  await vi.waitFor(() => expect(recording.responses.map(({ type }) => type)).toEqual(['loading', 'error', 'data']))
  expect(recording.responses[1]).toMatchObject({ error: { code: 'STORAGE_WRITE' } })
  expect([await textOf(await store.get('a/b')), readFileSync(join(folder, 'a'), 'utf8')]).toEqual([
    'body of a/b',
    'body of a',
  ])
})

test('a stream from a fetcher that is not wrapped is refused unread, with advice', async () => {
  const { files } = fileStore(() => '')
  const store = createStore({
    fetcher: (key: string) => new Response(`all of ${key}`).body,
    sourceOfTruth: files as never,
  })
  const recording = recordResponses(store.stream('a'))
  await vi.waitFor(() => expect(recording.responses).toHaveLength(3))
  expect(recording.responses[1]).toMatchObject({ error: { message: expect.stringContaining('`download`') } })
  expect(await new Response(await store.get('a')).text()).toBe('all of a')
  await store.close()
})

test('what is not a body is refused', async () => {
  await expect(fileStore(() => {}).store.get('a')).rejects.toThrow('Is a `return` missing?')
  const { store, onDisk } = fileStore(() => Readable.from([{ id: 1 }]))
  await expect(store.get('a')).rejects.toThrow('chunks must be bytes or text, but one is { id: 1 }')
  expect(onDisk()).toEqual([])
})

test("prime takes a staged body, or copies another key's file", async () => {
  const { store, files, onDisk } = fileStore(() => 'fetched')
  await store.prime('a', await files.stage('pushed'))
  await store.prime('b', await store.get('a'))
  expect([await textOf(await store.get('a')), await textOf(await store.get('b')), onDisk()]).toEqual([
    'pushed',
    'pushed',
    ['a', 'b'],
  ])
})

test('a file that was removed behind the store says so when it is read', async () => {
  const file = await fileStore(() => 'x').store.get('a')
  rmSync(file.path)
  for (const read of [() => textOf(file), () => file.bytes()])
    await expect(read()).rejects.toMatchObject({ code: 'STORAGE_READ' })
})

test("a crash's leftover goes with a later download, once it is an hour old", async () => {
  const { store, folder, onDisk } = fileStore(() => 'x')
  await store.get('a')
  const [old, young] = [1, 2].map(() => `.storechart/downloads/${crypto.randomUUID()}.part`)
  for (const path of [old, young]) writeFileSync(join(folder, path!), 'half')
  utimesSync(join(folder, old!), 0, 0)
  await store.fresh('a')
  expect(onDisk()).toEqual([young, 'a'])
})
