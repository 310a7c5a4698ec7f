import { messageOf, StoreError } from '../../errors/store-error.js'
import { isObject } from '../../options/check-options.js'
import type { ChangeOptions, StorageAdapter, StorageLock } from '../../storage/storage-adapter.js'

/** The layout of our records. A record of a higher format is left untouched. */
export const FORMAT = 1

export const RECORD_KINDS = [
  'values',
  'outbox',
  'queued',
  'rejected',
  'aside',
  'ids',
  'added',
  'placed',
  'batches',
] as const

export type RecordKind = (typeof RECORD_KINDS)[number]

export interface Versioned {
  readonly format: number
  /** The `version` of the store that wrote it. */
  readonly version: number
}

/** Proof that the caller has the key to itself. `lock` is missing where there is no storage to lock. */
export interface Held {
  readonly lock?: StorageLock | undefined
}

/** The cause of a refusal to read or change what a newer release has stored. */
export class NewerRecord extends Error {}

/** One store's records in a storage: their names, their versions, and what becomes of those that cannot be read. */
export class Records {
  readonly storage: StorageAdapter
  readonly prefix: string
  /** Marks this store's changes, so that it can tell their notices from others'. */
  readonly origin = uniqueId()
  readonly version: number
  private readonly report: (error: unknown) => void

  constructor(storage: StorageAdapter, name: string, version: number, report: (error: unknown) => void) {
    this.storage = storage
    this.prefix = `${escapeName(name)}/`
    this.version = version
    this.report = report
  }

  path(kind: RecordKind, name: string): string {
    return `${this.prefix}${kind}/${escapeName(name)}`
  }

  /** The kind and the name in a path. */
  parse(path: string): [kind: string, name: string] {
    const [kind, name = ''] = path.slice(this.prefix.length).split('/')
    return [kind!, name.replace(/%([0-9a-f]{4})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)))]
  }

  async names(kind: RecordKind): Promise<string[]> {
    return (await this.storage.list(this.path(kind, ''))).map((path) => this.parse(path)[1])
  }

  /**
   * A damaged record is set aside, reported and read as missing, but only under its key's lock: without the lock
   * a good one might have taken its place by then, so it rejects with `UNREADABLE_RECORD`.
   */
  async read<T>(path: string, isWhole: (record: T) => unknown, held?: Held): Promise<(T & Versioned) | undefined> {
    try {
      const record = (await this.storage.get(path)) as (T & Versioned) | undefined
      if (record === undefined) return undefined
      if (isObject(record) && (record.format > FORMAT || record.version > this.version)) {
        throw new NewerRecord(
          `"${path}" was stored by a newer version of the app, and is left as it is. Update this one.`,
        )
      }
      if (isObject(record) && record.format === FORMAT && record.version >= 0 && isWhole(record)) return record
      throw new StoreError('UNREADABLE_RECORD', 'It is not a record that Storechart wrote.')
    } catch (cause) {
      const inner = (cause as Error | undefined)?.cause
      if (isObject(inner) && 'newerFormat' in inner) throw new NewerRecord(messageOf(cause))
      if (!held || !isUnreadable(cause)) throw cause
      const aside = this.path('aside', `${uniqueId()}:${this.keyIdIn(path)}`)
      await this.storage.move(path, aside, this.options(held, true))
      const message = `The record "${path}" cannot be read, and is kept as "${aside}". ${messageOf(cause)}`
      this.report(new StoreError('UNREADABLE_RECORD', message, { cause }))
      return undefined
    }
  }

  write(path: string, fields: object, held: Held, durable: boolean): Promise<void> {
    return this.storage.set(path, { format: FORMAT, version: this.version, ...fields }, this.options(held, durable))
  }

  delete(path: string, held: Held, durable: boolean): Promise<void> {
    return this.storage.delete(path, this.options(held, durable))
  }

  options({ lock }: Held, durable: boolean): ChangeOptions {
    return { lock, durable, origin: this.origin }
  }

  private keyIdIn(path: string): string {
    const [kind, name] = this.parse(path)
    return kind === 'values' || kind === 'outbox' ? name : splitName(name)[1]
  }
}

/** Where a key has many records of a kind, each is named `<tag>:<key id>`. */
export function splitName(name: string): [tag: string, id: string] {
  const colon = name.indexOf(':')
  return [name.slice(0, colon), name.slice(colon + 1)]
}

/** Whether it is a `NewerRecord`, or the storage error that wraps one. */
export function isNewer(error: unknown): boolean {
  return error instanceof NewerRecord || (error as Error | undefined)?.cause instanceof NewerRecord
}

export function isUnreadable(error: unknown): boolean {
  return (error as StoreError | undefined)?.code === 'UNREADABLE_RECORD'
}

/** Leaves well-formed text with no `/`, so that no name or key can reach into another's records. */
export function escapeName(name: string): string {
  return name.replace(/[%/\p{Cc}\p{Cs}]/gu, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

/** A random UUID. Pages served over plain HTTP have no `randomUUID`. */
export function uniqueId(): string {
  const digit = (place: string): string => {
    const random = crypto.getRandomValues(new Uint8Array(1))[0]! % 16
    return (place === 'x' ? random : 8 + (random % 4)).toString(16)
  }
  return crypto.randomUUID?.() ?? 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, digit)
}
