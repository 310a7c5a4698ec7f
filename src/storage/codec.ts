import { messageOf, StoreError } from '../errors/store-error.js'
import { checkOptions, isObject, show, withMethods } from '../options/check-options.js'
import { serializer } from './serializer.js'

/** A value in the form that a storage keeps. */
export type Encoded = string | Uint8Array

/**
 * Replaces the serializer, or wraps it to encrypt or compress. `decode` gets the type that `encode` gave. An async
 * `encode` must read the value before its first `await`, since the caller may change it afterwards.
 *
 * @example
 * const json: Codec<string> = { encode: (value) => JSON.stringify(value), decode: (text) => JSON.parse(text) }
 */
export interface Codec<Data extends Encoded = Encoded> {
  encode(value: unknown): Data | PromiseLike<Data>
  decode(data: Data): unknown
}

/** The options that every storage takes. */
export interface StorageOptions {
  /** How values become text or bytes. Default: `serializer` from `storechart/storage`. */
  codec?: Codec | undefined
}

/** A codec that fails as `StorageAdapter` demands. The key is for the messages. */
export interface RecordCodec {
  /** Call it before any `await`, to capture the value. It is synchronous if the codec is. Fails with `STORAGE_WRITE`. */
  encode(key: string, value: unknown): Encoded | Promise<Encoded>
  /** Rejects with `UNREADABLE_RECORD`. */
  decode(key: string, data: Encoded): Promise<unknown>
}

/**
 * Checks a storage's options, and gives the codec to use.
 *
 * @example
 * const codec = createRecordCodec(options)
 * await table.put(key, await codec.encode(key, value))
 */
export function createRecordCodec(options?: StorageOptions): RecordCodec {
  checkOptions(options, { codec: withMethods(['encode', 'decode']) })
  const codec: Codec = options?.codec ?? serializer
  return {
    encode(key, value) {
      const refuse = (cause: unknown): never => {
        if (cause instanceof StoreError && cause.code === 'STORAGE_WRITE') throw cause
        throw new StoreError('STORAGE_WRITE', `Cannot encode the record ${show(key)}: ${messageOf(cause)}`, { cause })
      }
      try {
        const data = codec.encode(value)
        if (!isObject(data) || !('then' in data)) return ownCopy(data)
        const later = Promise.resolve(data).then(ownCopy).catch(refuse)
        // The adapter may await it only after its earlier calls.
        later.catch(() => {})
        return later
      } catch (cause) {
        return refuse(cause)
      }
    },
    async decode(key, data) {
      try {
        return await codec.decode(ownCopy(data))
      } catch (cause) {
        throw new StoreError(
          'UNREADABLE_RECORD',
          `The record ${show(key)} is damaged, or was written with another codec: ${messageOf(cause)}`,
          { cause },
        )
      }
    },
  }
}

/** Bytes are copied both ways, since a codec may reuse its buffer or decrypt in place. */
function ownCopy(data: unknown): Encoded {
  if (typeof data === 'string') return data
  if (Object.prototype.toString.call(data) === '[object Uint8Array]') return new Uint8Array(data as Uint8Array)
  throw new TypeError(`codec.encode must give a string or a Uint8Array, but gave ${show(data)}.`)
}
