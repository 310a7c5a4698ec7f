import { StoreError } from '../../src/index.js'
import { show } from '../../src/options/check-options.js'
import type { Encoded } from '../../src/storage/index.js'
import { BLOB, type Connection } from './connection.js'

/** The first byte of a record says how the rest is kept. UTF-16 is for text that UTF-8 would alter. */
const [BYTES, UTF8, UTF16] = [1, 2, 3]
/** First bytes up to this one are set aside for later formats. */
const LAST_FORMAT = 15

const IN_RANGE = `key BETWEEN ${BLOB} AND ${BLOB}`

/** libsql gives an `ArrayBuffer` from `all`. */
type Blob = Uint8Array | ArrayBuffer

/** The statements on records. Those that change one say whether there was one to change. */
export class RecordTable {
  readonly #connection: Connection

  constructor(connection: Connection) {
    this.#connection = connection
  }

  read(key: string): Encoded | undefined {
    const select = this.#connection.sql(`SELECT data FROM storechart_records WHERE key = ${BLOB} LIMIT ?`)
    const row = select.get(Buffer.from(key), 1) as { data: unknown } | undefined
    return row && unpack(key, row.data)
  }

  list(prefix: string): string[] {
    const rows = this.#connection.sql(`SELECT key FROM storechart_records WHERE ${IN_RANGE}`).all(...under(prefix))
    // SQLite's order is that of UTF-8, and JavaScript's that of UTF-16.
    return (rows as { key: Blob }[]).map(({ key }) => Buffer.from(key as Uint8Array).toString()).sort()
  }

  write(key: string, data: Encoded): void {
    const upsert = `INSERT INTO storechart_records VALUES (${BLOB}, ?) ON CONFLICT (key) DO UPDATE SET data = excluded.data`
    this.#connection.sql(upsert).run(Buffer.from(key), pack(data))
  }

  remove(key: string): boolean {
    const bytes = Buffer.from(key)
    return this.#removeRange(bytes, bytes)
  }

  move(from: string, to: string): boolean {
    const rename = this.#connection.sql(`UPDATE OR REPLACE storechart_records SET key = ${BLOB} WHERE key = ${BLOB}`)
    return from !== to && rename.run(Buffer.from(to), Buffer.from(from)).changes > 0
  }

  clear(prefix: string): void {
    this.#removeRange(...under(prefix))
  }

  #removeRange(first: Buffer, last: Buffer): boolean {
    return this.#connection.sql(`DELETE FROM storechart_records WHERE ${IN_RANGE}`).run(first, last).changes > 0
  }
}

/** UTF-8 has no byte 255, so it sorts after whatever may follow the prefix. */
function under(prefix: string): [first: Buffer, last: Buffer] {
  const first = Buffer.from(prefix)
  return [first, Buffer.concat([first, Buffer.of(255)])]
}

function pack(data: Encoded): Buffer {
  if (typeof data !== 'string') return Buffer.concat([Buffer.of(BYTES), data])
  if (!/\p{Surrogate}/u.test(data)) return Buffer.from(String.fromCharCode(UTF8) + data)
  return Buffer.concat([Buffer.of(UTF16), Buffer.from(data, 'utf16le')])
}

function unpack(key: string, data: unknown): Encoded {
  const bytes = ArrayBuffer.isView(data) ? Buffer.from(data.buffer, data.byteOffset, data.byteLength) : Buffer.of()
  const format = bytes[0] ?? 0
  if (format === BYTES) return bytes.subarray(1)
  if (format === UTF8 || format === UTF16) return bytes.toString(format === UTF8 ? 'utf8' : 'utf16le', 1)
  if (format > UTF16 && format <= LAST_FORMAT) {
    const message = `The record ${show(key)} was written by a newer release of Storechart. Update this one.`
    throw new StoreError('STORAGE_READ', message, { cause: { newerFormat: format } })
  }
  throw new StoreError('UNREADABLE_RECORD', `The record ${show(key)} is damaged: it is in no known format.`)
}
