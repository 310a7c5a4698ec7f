import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { serializer, type StorageAdapter, type StorageNotice, type StorageOptions } from 'storechart/storage'
import { expect, vi } from 'vitest'

/** Opens the storage under test. Every call within one case reaches the same records. */
type Open = (options?: StorageOptions) => StorageAdapter

const LONG = 'x'.repeat(200_000)
export const awkwardKeys = [
  ['', '/', '//', 'a', 'A', 'a/', 'a/b', 'a//b', 'a.rec', 'a.rec/b', '.', '..', '../../up', '/etc/x', 'a\\b', 'C:'],
  ['con', 'CON', 'nul.txt', 'com1/lpt1', 'dot.', 'space ', '\u00e9', 'e\u0301', 'ß', 'ss', '😀', '\0', '\n', '\uFEFFa'],
  [
    '%',
    '%61',
    '+a',
    '=',
    '*?"<>|',
    '__proto__',
    '\uFFFD',
    `${LONG}1`,
    `${LONG}2`,
    `${LONG}/a`,
    `${LONG}/b/c`,
    `a/${LONG}`,
  ],
  ['y'.repeat(128), 'y'.repeat(129), 'Y'.repeat(100), 'd/'.repeat(5000), '1/2/3/4/5/6', '1/2/3/4/5', '1/2/3/4'],
].flat()

export function hear(storage: StorageAdapter, prefix: string) {
  const notices: StorageNotice[] = []
  const stop = storage.watch(prefix, (notice) => notices.push(notice))
  const are = (expected: StorageNotice[]) =>
    vi.waitFor(() => expect(notices).toEqual(expected), { timeout: 5000, interval: 5 })
  return { notices, stop, are }
}

const failure = (code: string, text = '') => ({ code, message: expect.stringContaining(text) })

/** What every storage must do. */
export const contractCases: Record<string, (open: Open) => Promise<void>> = {
  async 'an empty storage has no records, and removing from it does nothing'(open) {
    const storage = open()
    expect([await storage.get('a/b'), await storage.list('')]).toEqual([undefined, []])
    await storage.delete('a/b', { durable: true })
    await storage.move('a/b', 'a/c', { durable: true })
    await storage.clear('a/', { durable: true })
    expect(await storage.list('')).toEqual([])
  },

  async 'a record is replaced and deleted, durably or not'(open) {
    for (const durable of [false, true]) {
      await open().set('a/b', 1, { durable })
      await open().set('a/b', 2, { durable })
      expect(await open().get('a/b')).toBe(2)
      await open().delete('a/b', { durable })
      expect([await open().get('a/b'), await open().list('')]).toEqual([undefined, []])
    }
  },

  async 'values come back exactly'(open) {
    const values = [
      [null, false, 0, -0, NaN, -Infinity, '', 'lone \ud800 \\\udc00', 2n ** 80n, new Date(5), { missing: undefined }],
      [new Map([[{ id: 1 }, new Set([1n])]]), Uint8Array.of(0, 255), JSON.parse('{"__proto__":{"a":1},"\\ud800":2}')],
    ].flat()
    for (const value of values) {
      await open().set('k', value)
      expect(await open().get('k')).toStrictEqual(value)
    }
  },

  async 'a value is captured at the call, and each get gives a copy'(open) {
    const storage = open()
    const value = { list: [1] }
    const stored = storage.set('k', value)
    value.list.push(2)
    await stored
    ;((await storage.get('k')) as typeof value).list.push(3)
    expect(await storage.get('k')).toEqual({ list: [1] })
  },

  async 'a value that cannot be kept is refused by its path, and the old record stays'(open) {
    const storage = open()
    await storage.set('k', 'old')
    await expect(storage.set('k', { rows: [{ save() {} }] })).rejects.toMatchObject(
      failure('STORAGE_WRITE', 'value.rows[0].save'),
    )
    expect(await storage.get('k')).toBe('old')
  },

  async 'any text is a key of its own, and every prefix lists exactly its keys'(open) {
    const storage = open()
    await Promise.all(awkwardKeys.map((key, index) => storage.set(key, index)))
    expect(await Promise.all(awkwardKeys.map((key) => storage.get(key)))).toEqual(awkwardKeys.map((_, index) => index))
    for (const prefix of [...awkwardKeys, 'x', 'c', '1/2/3/4/', '1/2/3/4/5/', `${LONG}/`, 'a/x', 'none/']) {
      expect(await storage.list(prefix)).toEqual(awkwardKeys.filter((key) => key.startsWith(prefix)).sort())
    }
  },

  async 'clear removes the keys with the prefix and no others'(open) {
    const storage = open()
    let left = awkwardKeys.toSorted()
    await Promise.all(left.map((key) => storage.set(key, 1)))
    for (const prefix of ['\uFFFD', 'a/', '1/2/3/4/5/', `${LONG}1`, 'c', 'x', '/', '']) {
      await storage.clear(prefix)
      left = left.filter((key) => !key.startsWith(prefix))
      expect(await storage.list('')).toEqual(left)
    }
  },

  async 'random keys and prefixes behave as a sorted set of strings'(open) {
    const storage = open()
    const text = fc.string({ unit: fc.constantFrom('/', '/', 'a', 'A', '\uFFFD', 'x'.repeat(130)), maxLength: 8 })
    const property = fc.asyncProperty(fc.uniqueArray(text, { minLength: 1 }), fc.nat(140), async (keys, length) => {
      const prefix = keys[0]!.slice(0, length % (keys[0]!.length + 1))
      await storage.clear('')
      await Promise.all(keys.map((key) => storage.set(key, 1)))
      expect(await storage.list(prefix)).toEqual(keys.filter((key) => key.startsWith(prefix)).sort())
      await storage.clear(prefix)
      expect(await storage.list('')).toEqual(keys.filter((key) => !key.startsWith(prefix)).sort())
    })
    await fc.assert(property)
  },

  async 'a key that is not well-formed text is refused'(open) {
    const storage = open()
    for (const key of ['\ud800', 7 as never]) {
      const calls = [storage.get(key), storage.set(key, 1), storage.delete(key), storage.move('a', key)]
      calls.push(storage.list(key), storage.clear(key), storage.lock(key))
      await Promise.all(calls.map((call) => expect(call).rejects.toMatchObject(failure('INVALID_KEY'))))
    }
  },

  async 'move replaces the target, and leaves it alone when there is no source'(open) {
    const storage = open()
    await storage.set('a/1', 'one')
    await storage.set(`b/${LONG}`, 'two')
    await storage.move('a/1', `b/${LONG}`, { durable: true })
    await storage.move('a/1', `b/${LONG}`)
    await storage.move(`b/${LONG}`, `b/${LONG}`)
    expect([await storage.list(''), await storage.get(`b/${LONG}`)]).toEqual([[`b/${LONG}`], 'one'])
  },

  async 'calls take effect in the order made, however slow the codec'(open) {
    const encode = (value: unknown) => sleep(value === 'slow' ? 30 : 0, serializer.encode(value))
    const storage = open({ codec: { encode, decode: serializer.decode } })
    const results = await Promise.all([
      storage.set('a/1', 'slow'),
      storage.set('a/1', 'quick'),
      storage.get('a/1'),
      storage.set('a/2', 'slow'),
      storage.clear('a/'),
      storage.set('a/3', 'quick'),
      storage.list('a/'),
    ])
    expect(results.filter(Boolean)).toEqual(['quick', ['a/3']])
  },

  async 'a codec gets back the bytes that it gave, even if it works in place'(open) {
    const scratch = new Uint8Array(1)
    const codec = {
      encode: (value: unknown) => scratch.fill((value as number) ^ 0xff),
      decode: async (bytes: Uint8Array) => (bytes[0]! ^= 0xff),
    }
    const storage = open({ codec })
    await Promise.all([storage.set('a', 1), storage.set('b', 2)])
    expect([await storage.get('a'), await storage.get('a'), await storage.get('b')]).toEqual([1, 1, 2])
  },

  async 'a codec gets back the text that it gave'(open) {
    const storage = open({ codec: { encode: String, decode: (text) => text } })
    for (const text of ['', '\uFEFFa\nb', 'lone \ud800']) {
      await storage.set('k', text)
      expect(await storage.get('k')).toBe(text)
    }
  },

  async 'a codec that fails or gives neither text nor bytes stores nothing'(open) {
    const cause = new Error('no key')
    const encode = (value: unknown) => (value ? Promise.reject(cause) : (5 as never))
    const storage = open({ codec: { encode, decode: String } })
    await expect(storage.set('k', true)).rejects.toMatchObject({ code: 'STORAGE_WRITE', cause })
    await expect(storage.set('k', false)).rejects.toMatchObject(failure('STORAGE_WRITE', 'but gave 5'))
    expect(await storage.list('')).toEqual([])
  },

  async 'a record that cannot be decoded is listed, and can be moved aside'(open) {
    const storage = open({ codec: { encode: () => 'not JSON', decode: serializer.decode } })
    await storage.set('a/1', 1)
    await expect(storage.get('a/1')).rejects.toMatchObject(failure('UNREADABLE_RECORD', 'a/1'))
    await storage.move('a/1', 'damaged/1')
    expect(await storage.list('')).toEqual(['damaged/1'])
  },

  async 'a wrong option is refused at once'(open) {
    expect(() => open({ codex: {} } as never)).toThrow('There is no option "codex"')
    expect(() => open({ codec: { encode: String } } as never)).toThrow('"codec.decode" must be a function')
  },

  async 'a watcher hears each later change under its prefix, with its origin'(open) {
    const writer = open()
    await writer.set('a/before', 1)
    const watchers = [hear(writer, 'a/'), hear(open(), 'a/')]
    await writer.set('a/1', 1, { origin: 'me' })
    await writer.set('ab', 1)
    await writer.move('a/1', `a/${LONG}`, { origin: 'you' })
    await writer.delete('a/before')
    for (const { are, stop } of watchers) {
      await are([
        { key: 'a/1', origin: 'me' },
        { key: 'a/1', origin: 'you' },
        { key: `a/${LONG}`, origin: 'you' },
        { key: 'a/before' },
      ])
      stop()
    }
  },

  async 'a clear is heard by the watchers above and below its prefix'(open) {
    const reader = open()
    const [above, below, beside] = ['a/', 'a/b/c/', 'a/x'].map((prefix) => hear(reader, prefix))
    await open().clear('a/b', { origin: 'me' })
    await above!.are([{ origin: 'me' }])
    await below!.are([{ origin: 'me' }])
    expect(beside!.notices).toEqual([])
    for (const watcher of [above, below, beside]) watcher!.stop()
  },

  async 'a get made on a notice sees the change'(open) {
    const reader = open()
    let stop = () => {}
    const value = new Promise((resolve) => (stop = reader.watch('', () => resolve(reader.get('k')))))
    await open().set('k', 'new')
    expect(await value).toBe('new')
    stop()
  },

  async 'a listener that has stopped or throws disturbs nothing'(open) {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
    const storage = open()
    const error = new Error('broken listener')
    const stop = storage.watch('', () => {
      stopped.stop()
      throw error
    })
    const stopped = hear(storage, '')
    const other = hear(storage, '')
    await storage.set('k', 1)
    await other.are([{ key: 'k' }])
    expect([stopped.notices, logged.mock.calls]).toEqual([[], [[error]]])
    for (const end of [stop, other.stop, () => logged.mockRestore()]) end()
  },

  async 'a lock lets in one holder at a time'(open) {
    await Promise.all(
      [open(), open(), open()].flatMap((storage) =>
        Array.from({ length: 20 }, async () => {
          const lock = await storage.lock('count')
          await storage.set('count', (((await storage.get('count')) as number) ?? 0) + 1, { lock })
          await lock!.release()
        }),
      ),
    )
    expect(await open().get('count')).toBe(60)
  },

  async 'waiters get a lock in the order that they asked'(open) {
    const storage = open()
    const turns: number[] = []
    const first = await storage.lock('a')
    const waiters = [1, 2, 3].map(async (turn) => {
      const lock = await storage.lock('a')
      turns.push(turn)
      await lock!.release()
    })
    await first!.release()
    await Promise.all(waiters)
    expect(turns).toEqual([1, 2, 3])
  },

  async 'ifAvailable gives nothing while the lock is held, and a second release frees nothing'(open) {
    const storage = open()
    const first = await storage.lock(LONG)
    await first!.release()
    const second = await storage.lock(LONG, { ifAvailable: true })
    await first!.release()
    expect(await open().lock(LONG, { ifAvailable: true })).toBeUndefined()
    const other = await open().lock(LONG.toUpperCase(), { ifAvailable: true })
    expect(await storage.list('')).toEqual([])
    await Promise.all([second!.release(), other!.release()])
  },

  async 'of those who ask at once if a lock is available, one gets it'(open) {
    const locks = await Promise.all([open(), open(), open()].map((storage) => storage.lock('a', { ifAvailable: true })))
    expect(locks.filter(Boolean)).toHaveLength(1)
    await locks.find(Boolean)!.release()
  },

  async 'an aborted wait rejects with the reason and holds nothing'(open) {
    const storage = open()
    const reason = new Error('gave up')
    await expect(storage.lock('a', { signal: AbortSignal.abort(reason) })).rejects.toBe(reason)
    const held = await storage.lock('a')
    for (const waiter of [storage, open()]) {
      const controller = new AbortController()
      const waiting = waiter.lock('a', { signal: controller.signal })
      await sleep(10)
      controller.abort(reason)
      await expect(waiting).rejects.toBe(reason)
    }
    await held!.release()
    const next = await open().lock('a', { ifAvailable: true })
    expect(next).toBeDefined()
    await next!.release()
  },
}
