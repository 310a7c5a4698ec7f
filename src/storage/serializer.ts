import { defaultStringifyOperations as standard, DevalueError, parse, stringify } from 'devalue'
import type { ParseOptions, StringifyOptions } from 'devalue'
import { StoreError } from '../errors/store-error.js'
import { show } from '../options/check-options.js'

const KEPT_CLASS = /^(?:Date|Map|Set|ArrayBuffer|DataView|\w*Array)$/
const LONE_SURROGATE = /\p{Surrogate}/gu

// devalue refuses the key "__proto__", which JSON allows. It travels with one more "~", as do its look-alikes.
const PROTO = /^__proto__~*$/
const escapeKey = (key: string): string => (PROTO.test(key) ? `${key}~` : key)
const isEscaped = (key: string | number): key is string => typeof key === 'string' && PROTO.test(key)

const writing: StringifyOptions = {
  operations: {
    // Whatever is tagged 'Object' must pass shapeOf. So a subclass is refused, and never comes back as its base class.
    tagOf(value: object) {
      const tag = standard.tagOf(value)
      if (tag === 'Object' || !KEPT_CLASS.test(tag)) return 'Object'
      return value.constructor?.name === tag || isBuffer(value) ? tag : 'Object'
    },
    shapeOf(value: object) {
      const shape = standard.shapeOf(value)
      return 'keys' in shape ? { kind: shape.kind, keys: shape.keys.map(escapeKey) } : shape
    },
    get: (value: Record<string, unknown>, key) => value[isEscaped(key) ? key.slice(0, -1) : key],
    // Only the bytes in view: the rest of the buffer may be large, or somebody else's.
    viewInfo(view: ArrayBufferView) {
      const { byteLength } = view
      const buffer = new Uint8Array(view.buffer, view.byteOffset, byteLength).slice().buffer
      return { buffer, byteOffset: 0, byteLength, bufferByteLength: byteLength }
    },
  },
}

const reading: ParseOptions = {
  operations: {
    set(target: Record<string, unknown>, key, value: unknown) {
      if (!isEscaped(key)) target[key] = value
      else
        Object.defineProperty(target, key.slice(0, -1), { value, writable: true, enumerable: true, configurable: true })
    },
  },
}

function isBuffer(value: object): boolean {
  return (value.constructor as { isBuffer?(value: object): boolean } | undefined)?.isBuffer?.(value) === true
}

function refusal(error: DevalueError): StoreError {
  const path = error.path.replaceAll(/\["(__proto__~*)~"\]/g, '["$1"]')
  const found = error.message.includes('symbolic keys') ? 'an object with a symbol as a key' : show(error.value)
  return new StoreError(
    'STORAGE_WRITE',
    `Cannot store value${path}: it is ${found}. Storage keeps JSON values, undefined, dates, maps, sets, bigints ` +
      'and bytes. Convert it to those, or give the storage a codec.',
    { cause: error },
  )
}

/**
 * The default codec. It keeps JSON values, `undefined`, dates, maps, sets, bigints and bytes (a `Buffer` comes back as
 * a `Uint8Array`), and throws `STORAGE_WRITE` with the path of anything else. Its text is safe to write as UTF-8.
 *
 * @example
 * const codec = {
 *   encode: (value: unknown) => encrypt(serializer.encode(value)),
 *   decode: async (bytes: Uint8Array) => serializer.decode(await decrypt(bytes)),
 * }
 */
export const serializer: { readonly encode: (value: unknown) => string; readonly decode: (text: string) => unknown } = {
  encode(value) {
    try {
      return stringify(value, undefined, writing).replace(LONE_SURROGATE, (unit) => JSON.stringify(unit).slice(1, -1))
    } catch (error) {
      throw error instanceof DevalueError ? refusal(error) : error
    }
  },
  decode: (text): unknown => parse(text, undefined, reading),
}
