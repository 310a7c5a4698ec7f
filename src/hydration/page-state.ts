import { messageOf, StoreError } from '../errors/store-error.js'
import { keyId, keyOf } from '../keys/key-id.js'
import { isObject, show } from '../options/check-options.js'
import { serializer } from '../storage/serializer.js'

const FORMAT = 1

/** One confirmed value on its way from the server to the client. */
export interface Entry {
  readonly id: string
  readonly value: unknown
  /** `value` is in the readers' form, because the server had no way back to the stored one. */
  readonly isOutput?: true
  readonly updatedAt?: number | undefined
  readonly etag?: string | undefined
  readonly invalidated?: true
  readonly stale?: true
}

export interface StoreState {
  readonly name: string
  readonly version: number
  readonly entries: readonly Entry[]
}

/** JSON in which nothing can end a script, open a comment or an entity, break a line, or be a pattern to `replace`. */
export function encodeState(stores: readonly StoreState[]): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  try {
    return serializer.encode({ format: FORMAT, stores }).replace(/[<>&'$\u2028\u2029]/g, escape)
  } catch (cause) {
    const { path = '' } = ((cause as Error).cause ?? {}) as { path?: string }
    const [, store, entry, rest] = /^\.stores\[(\d+)\]\.entries\[(\d+)\]\.(.*)/s.exec(path) ?? []
    const found = stores[Number(store)]
    if (!found) throw cause
    throw new StoreError(
      'INVALID_VALUE',
      `Cannot dehydrate ${rest} of the key ${found.entries[Number(entry)]!.id} in "${found.name}". A page can carry ` +
        'JSON values, dates, maps, sets, bigints and bytes. Give the store a converter with `fromOutputToLocal`.',
      { cause },
    )
  }
}

export function decodeState(text: unknown): readonly StoreState[] {
  try {
    if (typeof text !== 'string') throw new TypeError(`It is ${show(text)}.`)
    const state = serializer.decode(text)
    if (!isObject(state) || typeof state.format !== 'number') throw new TypeError('It is some other JSON.')
    // A page from another release is no fault of the caller's. Its keys are fetched instead.
    if (state.format !== FORMAT) return []
    const stores = state.stores as StoreState[]
    for (const { entries } of stores) {
      for (const { id, value } of entries) {
        if (keyId(keyOf(id)) !== id || value === undefined) throw new TypeError('An entry is damaged.')
      }
    }
    return stores
  } catch (cause) {
    const message = `The state must be the text that \`dehydrate\` gave, unchanged. ${messageOf(cause)}`
    throw new StoreError('INVALID_VALUE', message, { cause })
  }
}
