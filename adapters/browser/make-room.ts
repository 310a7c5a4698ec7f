import { isQuotaError } from './browser-errors.js'
import type { RecordTable, Room } from './record-table.js'

/**
 * Makes a change, and on a full quota evicts cached records, twice as many each time, until it fits. Nobody is told of
 * an eviction, because no key's value has changed.
 */
export async function withRoom<Result>(table: RecordTable, room: Room, change: () => Promise<Result>): Promise<Result> {
  for (let count = 4; ; count *= 2) {
    try {
      return await change()
    } catch (error) {
      if (!isQuotaError(error)) throw error
    }
    // With nothing left to evict, another writer may just have made the room.
    if (!(await table.evict(count, room))) return change()
  }
}
