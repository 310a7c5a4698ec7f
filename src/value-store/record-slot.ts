import { isUnreadable, Records } from '../engine/records/records.js'
import { messageOf, StoreError } from '../errors/store-error.js'
import { EVICTION, type StorageAdapter } from '../storage/storage-adapter.js'
import type { StoredValue, ValueSlot } from './value-slot.js'

/** The record `<name>/value` of a storage. No keyed store uses that path or that lock. */
export function recordSlot(storage: StorageAdapter, name: string, report: (error: unknown) => void): ValueSlot {
  // Any version is let through, since the value store judges it, for every kind of slot alike.
  const records = new Records(storage, name, Infinity, report)
  const path = `${records.prefix}value`

  async function read(): Promise<StoredValue | undefined> {
    try {
      // Without the lock a damaged record is not set aside. There is no server to bring its value back.
      return await records.read<StoredValue>(path, ({ value }) => value !== undefined)
    } catch (cause) {
      if (!isUnreadable(cause)) throw cause
      const advice = `It is left as it is. To start again, move or delete "${path}" in the storage.`
      throw new StoreError('UNREADABLE_RECORD', `${messageOf(cause)} ${advice}`, { cause })
    }
  }

  return {
    location: `the record "${path}"`,
    read,
    async change(edit) {
      const lock = await storage.lock(path)
      try {
        const next = await edit(await read())
        await (next ? records.write(path, next, { lock }, true) : records.delete(path, { lock }, true))
      } finally {
        await lock?.release()
      }
    },
    watch: (onChange) =>
      storage.watch(
        path,
        ({ key = path, origin }) => {
          if (key === path && origin !== records.origin && origin !== EVICTION) onChange()
        },
        { onError: report, durable: true },
      ),
  }
}
