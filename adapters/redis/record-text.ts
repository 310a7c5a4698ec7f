import { StoreError } from '../../src/index.js'
import { show } from '../../src/options/check-options.js'
import type { Encoded } from '../../src/storage/index.js'

// A record is `<format>:<data>`. It is always text, which every client passes on in the same way.
const [TEXT, BYTES, UTF16] = [1, 2, 3]

export function toRecordText(data: Encoded): string {
  if (typeof data !== 'string') return `${BYTES}:${Buffer.from(data).toString('base64')}`
  // UTF-8 would alter a lone surrogate.
  return /\p{Surrogate}/u.test(data) ? `${UTF16}:${Buffer.from(data, 'utf16le').toString('base64')}` : `${TEXT}:${data}`
}

export function fromRecordText(key: string, text: string): Encoded {
  const format = Number(/^(\d):/.exec(text)?.[1])
  const data = text.slice(2)
  if (format === TEXT) return data
  if (format === BYTES) return Buffer.from(data, 'base64')
  if (format === UTF16) return Buffer.from(data, 'base64').toString('utf16le')
  if (format > UTF16) {
    const message = `The record ${show(key)} was written by a newer release of Storechart. Update this one.`
    throw new StoreError('STORAGE_READ', message, { cause: { newerFormat: format } })
  }
  throw new StoreError('UNREADABLE_RECORD', `The record ${show(key)} is damaged: it is in no known format.`)
}
