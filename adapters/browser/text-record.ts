import type { Encoded } from '../../src/storage/index.js'
import { FORMAT, unreadable } from './record-table.js'

// A record is "<format><d or c><type>:<data>": durable or cached, and text, JSON text or bytes in base64.
const HEADER = new RegExp(`^${FORMAT}[dc][tjb]:`)
const FLAG = String(FORMAT).length

export function packText(data: Encoded, durable: boolean): string {
  const start = `${FORMAT}${durable ? 'd' : 'c'}`
  if (typeof data !== 'string')
    return `${start}b:${btoa(Array.from(data, (byte) => String.fromCharCode(byte)).join(''))}`
  // A codec's text may have lone surrogates, which a store that keeps UTF-8 would replace.
  return /\p{Surrogate}/u.test(data) ? `${start}j:${JSON.stringify(data)}` : `${start}t:${data}`
}

export function unpackText(key: string, item: unknown): Encoded {
  if (!isRecord(item)) throw unreadable(key, typeof item === 'string' && Number(/^(\d+)[a-z]+:/.exec(item)?.[1]))
  const [type, text] = [item[FLAG + 1], item.slice(FLAG + 3)]
  try {
    if (type === 'b') return Uint8Array.from(atob(text), (unit) => unit.charCodeAt(0))
    return type === 'j' ? String(JSON.parse(text)) : text
  } catch {
    throw unreadable(key, FORMAT)
  }
}

/** What cannot be read is not known to be a cached copy, so it is never evicted. */
export function isCached(item: unknown): item is string {
  return isRecord(item) && item[FLAG] === 'c'
}

export function asDurable(item: unknown): unknown {
  return isCached(item) ? `${FORMAT}d${item.slice(FLAG + 1)}` : item
}

function isRecord(item: unknown): item is string {
  return typeof item === 'string' && HEADER.test(item)
}
