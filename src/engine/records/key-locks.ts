import type { LockOptions, StorageLock } from '../../storage/storage-adapter.js'
import { escapeName, type Held, type Records } from './records.js'
import { writing } from './storage-error.js'

/** A key's edit lock, held within this store and, unless `error` says why not, in the storage. */
export interface EditLock extends Held {
  readonly error?: unknown
  readonly leave: () => void
}

/** Lets one piece of work at a time run for each name, in the order asked. */
export class KeyedMutex {
  private readonly last = new Map<string, Promise<void>>()

  /** Resolves when those who have asked so far are through. `undefined` if nobody has. */
  busy(name: string): Promise<void> | undefined {
    return this.last.get(name)
  }

  async enter(name: string): Promise<() => void> {
    const before = this.last.get(name)
    let open!: () => void
    const mine = new Promise<void>((resolve) => (open = resolve))
    this.last.set(name, mine)
    if (before) await before
    return () => {
      if (this.last.get(name) === mine) this.last.delete(name)
      open()
    }
  }

  async run<T>(name: string, work: () => Promise<T>): Promise<T> {
    const leave = await this.enter(name)
    try {
      return await work()
    } finally {
      leave()
    }
  }

  async idle(): Promise<void> {
    while (this.last.size > 0) await Promise.all(this.last.values())
  }
}

/** A key's three locks. The edit lock guards every change to its records, and is never held across the network. */
export class KeyLocks {
  readonly local = new KeyedMutex()
  private readonly records: Records | undefined
  private readonly releasing = new Set<Promise<void>>()

  constructor(records: Records | undefined) {
    this.records = records
  }

  /** Never rejects, so that a reader of a read-only folder still gets the lock within this store. */
  async enter(id: string): Promise<EditLock> {
    const leaveLocal = await this.local.enter(id)
    if (!this.records) return { leave: leaveLocal }
    try {
      const lock = await writing(() => this.take('edit', id))
      return { lock, leave: () => (this.release(lock), leaveLocal()) }
    } catch (error) {
      return { error, leave: leaveLocal }
    }
  }

  /** Runs a change under the edit lock. */
  async edit<T>(id: string, work: (held: Held) => Promise<T>): Promise<T> {
    const editLock = await this.enter(id)
    try {
      if (editLock.error) throw editLock.error
      return await work(editLock)
    } finally {
      editLock.leave()
    }
  }

  async take(kind: 'edit' | 'send' | 'fetch', id: string, options?: LockOptions): Promise<StorageLock | undefined> {
    return this.records?.storage.lock(`${this.records.prefix}${kind}/${escapeName(id)}`, options)
  }

  release(lock: StorageLock | undefined): void {
    if (!lock) return
    const forget = (): void => void this.releasing.delete(released)
    const released: Promise<void> = lock.release().then(forget, forget)
    this.releasing.add(released)
  }

  async idle(): Promise<void> {
    await this.local.idle()
    await Promise.all(this.releasing)
  }
}
