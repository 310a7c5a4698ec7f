import { serializer } from '../../storage/serializer.js'
import { fails, same } from './checks.js'
import { type Cases, sleep } from './fixture.js'

export const codecCases: Cases = {
  async 'a codec gets back the bytes that it gave, even if it works in place'({ open }) {
    const scratch = new Uint8Array(1)
    const codec = {
      encode: (value: unknown) => scratch.fill((value as number) ^ 0xff),
      decode: async (bytes: Uint8Array) => (bytes[0]! ^= 0xff),
    }
    const storage = open({ codec })
    await Promise.all([storage.set('a', 1), storage.set('b', 2)])
    same([await storage.get('a'), await storage.get('a'), await storage.get('b')], [1, 1, 2], 'the records')
  },

  async 'a codec gets back the text that it gave'({ open }) {
    const storage = open({ codec: { encode: String, decode: (text) => text } })
    for (const text of ['', '\uFEFFa\nb', 'lone \ud800', 'a\0b']) {
      await storage.set('k', text)
      same(await storage.get('k'), text, 'the text')
    }
  },

  async 'a codec that fails or gives neither text nor bytes stores nothing'({ open }) {
    const cause = new Error('no key')
    const encode = (value: unknown): Promise<string> => (value ? Promise.reject(cause) : (5 as never))
    const storage = open({ codec: { encode, decode: String } })
    const error = await fails(() => storage.set('k', true), 'STORAGE_WRITE', '', 'a set whose codec rejects')
    same(error.cause === cause, true, "whether the codec's error is the cause")
    await fails(() => storage.set('k', false), 'STORAGE_WRITE', '', 'a set whose codec gives a number')
    same(await storage.list(''), [], 'the keys')
  },

  async 'a record that cannot be decoded is listed, and can be moved aside'({ open }) {
    const storage = open({ codec: { encode: () => 'not JSON', decode: serializer.decode } })
    await storage.set('a/1', 1)
    await fails(() => storage.get('a/1'), 'UNREADABLE_RECORD', 'a/1', 'reading a damaged record')
    same(await storage.list(''), ['a/1'], 'the keys')
    await storage.move('a/1', 'damaged/1')
    same(await storage.list(''), ['damaged/1'], 'the keys after the move')
  },

  async 'calls take effect in the order made, however slow the codec'({ open }) {
    async function encode(value: unknown): Promise<string> {
      await sleep(value === 'slow' ? 30 : 0)
      return serializer.encode(value)
    }
    const storage = open({ codec: { encode, decode: serializer.decode } })
    const [, , record, , , , keys] = await Promise.all([
      storage.set('a/1', 'slow'),
      storage.set('a/1', 'quick'),
      storage.get('a/1'),
      storage.set('a/2', 'slow'),
      storage.clear('a/'),
      storage.set('a/3', 'quick'),
      storage.list('a/'),
    ])
    same(record, 'quick', 'the record after two sets')
    same(keys, ['a/3'], 'the keys after a clear and a set')
  },

  async 'a wrong option is refused at once'({ open }) {
    await fails(() => open({ codex: {} } as never), 'INVALID_OPTION', 'codex', 'an unknown option')
    await fails(() => open({ codec: { encode: String } } as never), 'INVALID_OPTION', 'codec.decode', 'half a codec')
  },
}
