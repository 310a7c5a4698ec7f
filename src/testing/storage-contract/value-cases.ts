import { longKey } from './awkward-keys.js'
import { fails, same } from './checks.js'
import type { Cases } from './fixture.js'

export const valueCases: Cases = {
  async 'an empty storage has no records, and removing from it does nothing'({ open }) {
    const storage = open()
    same(await storage.get('a/b'), undefined, 'a missing record')
    await storage.delete('a/b', { durable: true })
    await storage.move('a/b', 'a/c', { durable: true })
    await storage.clear('a/', { durable: true })
    same(await storage.list(''), [], 'the keys')
  },

  async 'a record is replaced and deleted, durably or not'({ open }) {
    for (const durable of [false, true]) {
      await open().set('a/b', 1, { durable })
      await open().set('a/b', 2, { durable })
      same(await open().get('a/b'), 2, 'the replaced record')
      await open().delete('a/b', { durable })
      same(await open().get('a/b'), undefined, 'the deleted record')
      same(await open().list(''), [], 'the keys')
    }
  },

  async 'values come back exactly'({ open }) {
    const values: unknown[] = [
      [null, false, 0, -0, NaN, -Infinity, '', 'lone \ud800 \\\udc00', 2n ** 80n, new Date(5), { missing: undefined }],
      [new Map([[{ id: 1 }, new Set([1n])]]), Uint8Array.of(0, 255), JSON.parse('{"__proto__":{"a":1},"\\ud800":2}')],
    ].flat()
    const [writer, reader] = [open(), open()]
    for (const value of values) {
      await writer.set('k', value)
      same(await reader.get('k'), value, 'the record')
    }
  },

  async 'a value is captured at the call, and each get gives a copy'({ open }) {
    const storage = open()
    const value = { list: [1] }
    const stored = storage.set('k', value)
    value.list.push(2)
    await stored
    const copy = (await storage.get('k')) as typeof value
    same(copy, { list: [1] }, 'a record whose value was changed after set')
    copy.list.push(3)
    same(await storage.get('k'), { list: [1] }, 'a record whose copy was changed')
  },

  async 'a value that cannot be kept is refused by its path, and the old record stays'({ open }) {
    const storage = open()
    await storage.set('k', 'old')
    const value = { rows: [{ save() {} }] }
    await fails(() => storage.set('k', value), 'STORAGE_WRITE', 'value.rows[0].save', 'storing a function')
    same(await storage.get('k'), 'old', 'the record')
  },

  async 'move replaces the target, and leaves it alone when there is no source'({ open }) {
    const storage = open()
    const target = `b/${longKey()}`
    await storage.set('a/1', 'one')
    await storage.set(target, 'two')
    await storage.move('a/1', target, { durable: true })
    await storage.move('a/1', target)
    await storage.move(target, target)
    same(await storage.list(''), [target], 'the keys')
    same(await storage.get(target), 'one', 'the target')
  },

  async 'a key that is not well-formed text is refused'({ open }) {
    const storage = open()
    for (const key of ['\ud800', 7 as never]) {
      for (const method of ['get', 'delete', 'list', 'clear', 'lock'] as const) {
        await fails(() => storage[method](key), 'INVALID_KEY', '', `${method}(${JSON.stringify(key)})`)
      }
      await fails(() => storage.set(key, 1), 'INVALID_KEY', '', `set(${JSON.stringify(key)})`)
      await fails(() => storage.move('a', key), 'INVALID_KEY', '', `a move to ${JSON.stringify(key)}`)
    }
  },
}
