import { createHash } from 'node:crypto'
import { StoreError } from '../../../src/index.js'
import type { Encoded } from '../../../src/storage/index.js'
import { attempt } from '../fs-errors.js'

// A record is "<checksum> <header as JSON>\n<data>". The checksum covers all that follows it.
const FORMAT = 1
const CHECKSUM_LENGTH = 16

interface Header {
  format: number
  type: 'utf8' | 'utf16le' | 'bytes'
  /** A spare copy of the key, where the path does not spell it. A move leaves it out of date. */
  key?: string | undefined
}

export function packRecord(data: Encoded, key: string | undefined): Buffer {
  // A codec's text may have lone surrogates, which UTF-8 cannot hold.
  const encoding = typeof data === 'string' && /\p{Surrogate}/u.test(data) ? 'utf16le' : 'utf8'
  const header: Header = { format: FORMAT, type: typeof data === 'string' ? encoding : 'bytes', key }
  const file = Buffer.concat([
    Buffer.from(`${' '.repeat(CHECKSUM_LENGTH)} ${JSON.stringify(header)}\n`),
    typeof data === 'string' ? Buffer.from(data, encoding) : data,
  ])
  file.write(checksumOf(file))
  return file
}

export function unpackRecord(file: Buffer, path: string): Encoded {
  const header = headerOf(file)
  if (!header || file.toString('latin1', 0, CHECKSUM_LENGTH) !== checksumOf(file)) {
    throw new StoreError('UNREADABLE_RECORD', `The file ${path} is cut short or garbled. Restore it or remove it.`)
  }
  // Not UNREADABLE_RECORD, for which a store would move the record away from the release that can read it. By
  // the cause it tells this from a failing disk, and goes on with its other keys.
  if (header.format !== FORMAT) {
    const message = `The file ${path} has the newer format ${header.format}. Upgrade Storechart.`
    throw new StoreError('STORAGE_READ', message, { cause: { newerFormat: header.format } })
  }
  const data = file.subarray(file.indexOf('\n') + 1)
  return header.type === 'bytes' ? data : data.toString(header.type)
}

/** The header, unchecked. */
export function headerOf(file: Buffer): Header | undefined {
  return attempt(() => JSON.parse(file.toString('utf8', CHECKSUM_LENGTH, file.indexOf('\n'))) as Header | undefined)
}

function checksumOf(file: Buffer): string {
  return createHash('sha256').update(file.subarray(CHECKSUM_LENGTH)).digest('hex').slice(0, CHECKSUM_LENGTH)
}
