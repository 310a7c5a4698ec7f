import { isObject } from '../options/check-options.js'
import { AgeQueue, type Candidate } from './bounded-queue.js'
import type { CachedValues } from './bounded-values.js'
import type { StorageAdapter, StorageNotice } from './storage-adapter.js'

export const BATCH = 16

/** Knows a store name's cached values by age. It lists them once, and then follows the changes. */
export class Census {
  readonly queue = new AgeQueue()
  private readonly storage: StorageAdapter
  private readonly values: CachedValues
  /** The paths that have changed, each with its record's verdict where that is known without reading. */
  private readonly changed = new Map<string, Candidate | undefined | 'unread'>()
  /** Sets that pass through here, whose notices then need no read. */
  private readonly awaited = new Map<string, { origin: string; verdict: Candidate | undefined }>()
  private mustList = true

  constructor(storage: StorageAdapter, values: CachedValues) {
    this.storage = storage
    this.values = values
  }

  get isBehind(): boolean {
    return this.mustList || this.changed.size > 0
  }

  markUnknown(path: string): void {
    this.changed.set(path, 'unread')
  }

  hear({ key, origin }: StorageNotice): void {
    if (key === undefined) return void (this.mustList = true)
    const own = this.awaited.get(key)
    this.changed.set(key, own && own.origin === origin ? own.verdict : 'unread')
  }

  async observe(path: string, record: unknown, origin: string | undefined, write: () => Promise<void>): Promise<void> {
    if (isObject(record) && Number(record.version) > this.values.version) {
      this.values.version = Number(record.version)
      this.mustList = true
    }
    if (origin === undefined || !path.startsWith(this.values.folder)) return write()
    this.awaited.set(path, { origin, verdict: this.values.judge(path, record) })
    await write().finally(() => this.awaited.delete(path))
  }

  /** Takes in the changes known at the call, a few at a time, for as long as `goOn` allows. */
  async catchUp(goOn: () => Promise<boolean>, failed: (path: string, error: unknown) => void): Promise<void> {
    if (this.mustList) await this.list()
    const paths = Array.from(this.changed.keys())
    for (let from = 0; from < paths.length && (await goOn()); from += BATCH) {
      const batch = paths.slice(from, from + BATCH)
      await Promise.all(batch.map((path) => this.takeIn(path).catch((error: unknown) => failed(path, error))))
    }
  }

  /** A known record is not read again: if it has changed unheard, that is found before it is dropped. */
  private async list(): Promise<void> {
    this.mustList = false
    try {
      const listed = new Set(await this.storage.list(this.values.folder))
      for (const path of this.queue.paths()) if (!listed.delete(path)) this.queue.delete(path)
      for (const path of listed) if (!this.changed.has(path)) this.markUnknown(path)
    } catch (error) {
      this.mustList = true
      throw error
    }
  }

  private async takeIn(path: string): Promise<void> {
    const known = this.changed.get(path)
    this.changed.delete(path)
    const candidate = known === 'unread' ? await this.values.read(path) : known
    if (candidate) this.queue.set(candidate)
    else this.queue.delete(path)
  }
}
