import { anAmount, anything, checkOptions, invalidOption, isObject, show } from '../../src/options/check-options.js'
import {
  createCallOrder,
  createRecordCodec,
  type Encoded,
  type StorageAdapter,
  type StorageOptions,
} from '../../src/storage/index.js'
import { Connection } from './connection.js'
import type { SqliteDatabase } from './database.js'
import { createGroupCommit } from './group-commit.js'
import { createLockQueues } from './lock-queues.js'
import { createNoticeTable } from './notice-table.js'
import { RecordTable } from './record-table.js'

export interface SqliteStorageOptions extends StorageOptions {
  /** How long a call waits for a busy database before it fails, in milliseconds. Default: 10000. */
  busyTimeout?: number | undefined
}

/**
 * A storage in three tables of a SQLite database, which the processes of one machine can share. Its first change makes
 * the tables and turns on WAL mode. The handle stays yours to use and to close.
 *
 * @example
 * const posts = createStore({ name: 'posts', storage: sqliteStorage(new Database('app.db')), fetcher })
 */
export function sqliteStorage(db: SqliteDatabase, options?: SqliteStorageOptions): StorageAdapter {
  checkDatabase(db)
  checkOptions(options, { codec: anything, busyTimeout: anAmount })
  const codec = createRecordCodec({ codec: options?.codec })
  const order = createCallOrder()
  const connection = new Connection(db, options?.busyTimeout ?? 10_000)
  const records = new RecordTable(connection)
  const noticeTable = createNoticeTable(connection)
  const commit = createGroupCommit(connection, noticeTable)

  return {
    async get(key) {
      const data = await order.onKeys([key], () => connection.read(() => records.read(key)))
      return data === undefined ? undefined : codec.decode(key, data)
    },
    async set(key, value, { durable, origin } = {}) {
      const encoded = codec.encode(key, value)
      const put = (data: Encoded): Promise<void> =>
        commit((notices) => {
          records.write(key, data)
          notices.push({ key, origin })
        }, durable)
      await order.onKeys([key], () => (encoded instanceof Promise ? encoded.then(put) : put(encoded)))
    },
    delete: (key, { durable, origin } = {}) =>
      order.onKeys([key], () =>
        commit((notices) => {
          if (records.remove(key)) notices.push({ key, origin })
        }, durable),
      ),
    move: (from, to, { durable, origin } = {}) =>
      order.onKeys([from, to], () =>
        commit((notices) => {
          if (records.move(from, to)) notices.push({ key: from, origin }, { key: to, origin })
        }, durable),
      ),
    list: async (prefix) => (await order.onPrefix(prefix, () => connection.read(() => records.list(prefix)))) ?? [],
    clear: (prefix, { durable, origin } = {}) =>
      order.onPrefix(prefix, () =>
        commit((notices) => {
          records.clear(prefix)
          notices.push({ prefix, origin })
        }, durable),
      ),
    watch: noticeTable.watch,
    lock: createLockQueues(connection, commit),
  }
}

function checkDatabase(db: unknown): void {
  const hasMethods = isObject(db) && typeof db.prepare === 'function' && typeof db.exec === 'function'
  // The sqlite3 package has both methods, but answers through callbacks.
  if (hasMethods && !('parallelize' in db)) return
  throw invalidOption(
    'sqliteStorage needs a synchronous handle from better-sqlite3, libsql or node:sqlite, as in ' +
      `sqliteStorage(new Database('app.db')), but got ${show(db)}.`,
  )
}
