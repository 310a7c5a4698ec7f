import {
  type ChangeOptions,
  createCallOrder,
  createRecordCodec,
  createWatchers,
  type StorageAdapter,
  type StorageOptions,
} from '../../src/storage/index.js'
import { browserError, lostLockError } from './browser-errors.js'
import { createChangeChannel } from './change-channel.js'
import type { Notice } from './change-message.js'
import { createFreezeGate } from './freeze-gate.js'
import { withRoom } from './make-room.js'
import { hearPageEvents, type WebArea } from './page-events.js'
import type { RecordTable, Terms } from './record-table.js'
import { createTabLocks, locksIn, type TakeLock } from './tab-locks.js'

/** Where a browser storage keeps its records. Nothing here is called before the storage is used. */
export interface Place {
  /** Called again after a failure. `onLost` says that the browser has closed or deleted the store under us. */
  open(onLost: () => void, take: TakeLock): RecordTable | Promise<RecordTable>
  /** The same text for all who share these locks. */
  lockScope(): string
  /** The same text for all who should hear each other's messages. */
  noticeScope(): string
  webArea(): WebArea
}

/** A storage over a table of records, shared between tabs through Web Locks and a BroadcastChannel. */
export function browserStorage(place: Place, options: StorageOptions | undefined): StorageAdapter {
  const codec = createRecordCodec(options)
  const order = createCallOrder()
  const locks = (): string => `storechart lock ${place.lockScope()}`
  const changes = (): string => `storechart change ${place.noticeScope()}`
  const take = createTabLocks(() =>
    place.lockScope() === place.noticeScope() ? { locks: locks(), changes: changes() } : undefined,
  )
  const lock = locksIn(locks, take)
  const gate = createFreezeGate(tell)
  const channel = createChangeChannel(changes, take, gate.tell)
  const watchers = createWatchers(() => {
    const stops = [gate.listen(), channel.listen(), hearPageEvents(place.webArea(), tell)]
    return () => stops.forEach((stop) => stop())
  })
  let opened: Promise<RecordTable> | undefined

  function tell(notice: Notice): void {
    if ('key' in notice) watchers.changed(notice.key, notice.origin)
    else watchers.changedUnder(notice.prefix, notice.origin)
  }

  async function withTable<Result>(
    code: 'STORAGE_READ' | 'STORAGE_WRITE',
    work: (table: RecordTable) => Promise<Result>,
  ): Promise<Result> {
    try {
      opened ??= Promise.resolve(place.open(() => tell({ prefix: '' }), take)).catch((error: unknown) => {
        opened = undefined
        throw error
      })
      return await work(await opened)
    } catch (error) {
      throw browserError(code, error)
    }
  }

  function change(
    changed: Notice[],
    { durable = false, origin, lock: held }: ChangeOptions = {},
    apply: (table: RecordTable, terms: Terms) => Promise<boolean | void>,
  ): Promise<void> {
    const notices = changed.map((notice) => ({ ...notice, origin }))
    const fence = async (): Promise<void> => {
      if (await held?.isLost?.()) throw lostLockError()
    }
    return withTable('STORAGE_WRITE', (table) =>
      channel.announce(notices, durable, async () => (await apply(table, { durable, fence })) !== false),
    )
  }

  return {
    async get(key) {
      const data = await order.onKeys([key], () => withTable('STORAGE_READ', (table) => table.get(key)))
      return data === undefined ? undefined : codec.decode(key, data)
    },
    async set(key, value, how) {
      const encoded = codec.encode(key, value)
      await order.onKeys([key], async () => {
        const data = await encoded
        await change([{ key }], how, (table, terms) =>
          withRoom(table, { key, data }, () => table.put(key, data, terms)),
        )
      })
    },
    delete: (key, how) => order.onKeys([key], () => change([{ key }], how, (table, terms) => table.delete(key, terms))),
    move: (from, to, how) =>
      order.onKeys([from, to], async () => {
        if (from === to) return
        await change([{ key: from }, { key: to }], how, (table, terms) =>
          withRoom(table, { key: to }, () => table.move(from, to, terms)),
        )
      }),
    list: (prefix) =>
      order.onPrefix(prefix, () => withTable('STORAGE_READ', async (table) => (await table.keys(prefix)).sort())),
    clear: (prefix, how) =>
      order.onPrefix(prefix, () => change([{ prefix }], how, (table, terms) => table.clear(prefix, terms))),
    watch: watchers.watch,
    lock: (name, how) =>
      lock(name, how).catch((error: unknown) => {
        throw how?.signal?.aborted && error === how.signal.reason ? error : browserError('STORAGE_WRITE', error)
      }),
  }
}
