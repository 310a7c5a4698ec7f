import type { StorageAdapter, StorageLock } from '../../src/storage/index.js'
import { isQuotaError } from './browser-errors.js'
import { NAMESPACE, type RecordTable, type Room, type Terms } from './record-table.js'
import { asDurable, isCached, packText, unpackText } from './text-record.js'

const PROBE = 'storechart-probe'

/** What Web Storage and every localforage driver can do, sync or async. */
export interface Items {
  getItem(key: string): unknown
  setItem(key: string, item: unknown): unknown
  removeItem(key: string): unknown
  keys(): string[] | PromiseLike<string[]>
}

/**
 * Records as items of text, for stores with no transactions. Each is one item, so a crash leaves it whole, and there
 * is no index to go wrong. `lock` keeps an eviction off a record that is just becoming durable.
 */
export function textTable(items: Items, lock: StorageAdapter['lock']): RecordTable {
  const read = async (key: string): Promise<unknown> => (await items.getItem(NAMESPACE + key)) ?? undefined
  const remove = async (key: string): Promise<unknown> => items.removeItem(NAMESPACE + key)
  const write = (key: string, item: unknown, { fence }: Terms): Promise<unknown> =>
    alone(key, async () => (await fence(), items.setItem(NAMESPACE + key, item)))

  async function alone(key: string, work: (held: StorageLock | undefined) => unknown): Promise<unknown> {
    const held = await lock(key)
    try {
      return await work(held)
    } finally {
      await held?.release()
    }
  }

  async function keys(prefix: string): Promise<string[]> {
    const start = NAMESPACE + prefix
    return (await items.keys()).filter((key) => key.startsWith(start)).map((key) => key.slice(NAMESPACE.length))
  }

  /** A value that can never fit must not cost the whole cache. Free space cannot be asked for, only tried. */
  async function couldFit({ key, data }: Room, candidates: string[]): Promise<boolean> {
    let missing = data === undefined ? 0 : packText(data, true).length
    for (const other of new Set([key, ...candidates])) {
      if (missing <= 0) break
      const item = await read(other)
      if (isCached(item) || (other === key && typeof item === 'string')) missing -= other.length + item.length
    }
    if (missing <= 0) return true
    try {
      await items.setItem(PROBE, ' '.repeat(missing))
    } catch (error) {
      if (isQuotaError(error)) return false
      throw error
    }
    await items.removeItem(PROBE)
    return true
  }

  return {
    async get(key) {
      const item = await read(key)
      return item === undefined ? undefined : unpackText(key, item)
    },
    put: async (key, data, terms) => void (await write(key, packText(data, terms.durable), terms)),
    async delete(key, { fence }) {
      if ((await read(key)) === undefined) return false
      await fence()
      await remove(key)
      return true
    },
    async move(from, to, terms) {
      const item = await read(from)
      if (item === undefined) return false
      // In this order a crash leaves two copies, never none.
      await write(to, terms.durable ? asDurable(item) : item, terms)
      await terms.fence()
      await remove(from)
      return true
    },
    keys,
    async clear(prefix, { fence }) {
      const doomed = await keys(prefix)
      await fence()
      await Promise.all(doomed.map(remove))
    },
    async evict(count, room) {
      const candidates = (await keys('')).sort().reverse()
      if (!(await couldFit(room, candidates))) return false
      let evicted = 0
      for (const key of candidates) {
        if (evicted === count) break
        await alone(key, async (held) => {
          if (!isCached(await read(key)) || (await held?.isLost?.())) return
          await remove(key)
          evicted++
        })
      }
      return evicted > 0
    },
  }
}
