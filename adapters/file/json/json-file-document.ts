import { StoreError } from '../../../src/index.js'
import { isObject } from '../../../src/options/check-options.js'
import type { StoredValue } from '../../../src/value-store/index.js'
import { decodeText } from '../decode-text.js'
import { parseJson } from '../parse-json.js'
import { layOut, type Layout, layoutOf } from './json-file-layout.js'
import { findLoss } from './json-file-losses.js'
import { checkJsonValue } from './json-file-values.js'

export interface JsonDocument {
  readonly stored: StoredValue
  readonly layout: Layout
}

const hasVersionKey = (value: unknown): value is Record<string, unknown> =>
  isObject(value) && Object.hasOwn(value, '$version')

/** Throws `UNREADABLE_RECORD` unless the file can be written back with nothing lost. The store adds its path. */
export function parseDocument(bytes: Uint8Array): JsonDocument {
  try {
    const text = decodeText(bytes, 'It')
    // Not taken for a missing file: this is also how a save that failed halfway looks.
    if (text.trim() === '') throw new Error('It is empty. Put JSON in it, or delete it to start from the default.')
    const json = parseJson(text, 'It')
    const loss = findLoss(text)
    if (loss) throw new Error(loss)
    return { stored: unwrap(json), layout: layoutOf(bytes, text) }
  } catch (cause) {
    throw new StoreError('UNREADABLE_RECORD', (cause as Error).message, { cause })
  }
}

export function formatDocument({ version, value }: StoredValue, layout: Layout | undefined): Buffer {
  checkJsonValue(value)
  return layOut(version > 0 || hasVersionKey(value) ? { $version: version, value } : value, layout)
}

function unwrap(json: unknown): StoredValue {
  if (!hasVersionKey(json)) return { version: 0, value: json }
  const { $version: version, value } = json
  if (typeof version !== 'number' && value === undefined) return { version: 0, value: json }
  const isWhole = Number.isInteger(version) && (version as number) >= 0 && value !== undefined
  if (isWhole && Object.keys(json).length === 2) return { version: version as number, value }
  throw new Error(
    'It has a "$version", so it must be { "$version": <a whole number>, "value": … } with no other key. ' +
      'If "$version" is part of your data, put all the data under "value".',
  )
}
