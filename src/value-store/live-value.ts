import { KeyedMutex } from '../engine/records/key-locks.js'
import { closedError, messageOf } from '../errors/store-error.js'
import { createStore } from '../store/create-store.js'
import type { Store } from '../store/store.js'
import type { Sink } from '../streams/stream.js'
import { type Boxed, ShownValue } from './shown-value.js'
import type { ValueSettings } from './value-settings.js'
import { VersionedValue } from './versioned-value.js'

const KEY = 'value'

/**
 * A value behind one key actor, whose fetcher reads the storage. Calls and change notices run one at a time, so no read
 * overlaps a change of this store, and an old value cannot land on a newer one.
 */
export class LiveValue {
  readonly shown: ShownValue
  private readonly settings: ValueSettings
  private readonly stored: VersionedValue
  private readonly store: Store<string, Boxed, Boxed>
  private readonly turns = new KeyedMutex()
  /** A read that has not begun and has no change behind it. It is as good as a new one. */
  private nextRead: Promise<Boxed> | undefined
  /** The storage may hold something else than memory does. */
  private needsReload = true
  private lastReported: string | undefined
  private unwatch: (() => void) | undefined
  private closing: Promise<void> | undefined

  constructor(settings: ValueSettings) {
    const { name, cache, report, inspect } = settings
    this.settings = settings
    this.stored = new VersionedValue(settings)
    this.shown = new ShownValue(report)
    const fetcher = async (_key: string): Promise<Boxed> => ({ value: await this.stored.read() })
    this.store = createStore({ name, fetcher, memory: cache && { maxSize: 1 }, onError: report, inspect })
    this.store.stream(KEY, { policy: 'local-only' }).subscribe((response) => {
      if (response.type !== 'data') return
      this.lastReported = undefined
      this.shown.show(response.value)
    })
  }

  get isClosed(): boolean {
    return this.closing !== undefined
  }

  checkOpen(): void {
    if (this.closing) throw closedError()
  }

  /** The box is shared with the cache, so the caller copies its value. */
  read(): Promise<Boxed> {
    this.checkOpen()
    if (this.nextRead) return this.nextRead
    const read: Promise<Boxed> = this.turns.run(KEY, () => {
      if (this.nextRead === read) this.nextRead = undefined
      return this.load()
    })
    return (this.nextRead = read)
  }

  change(edit: (value: unknown) => unknown): Promise<unknown> {
    this.checkOpen()
    this.nextRead = undefined
    return this.turns.run(KEY, async () => {
      try {
        this.watch()
        this.needsReload = false
        const value = await this.stored.change(edit)
        await this.store.prime(KEY, { value })
        return value
      } catch (error) {
        // It may have found the value damaged, or failed only after the new one became visible.
        this.needsReload = true
        if (this.shown.state.get().status !== 'loading') await this.load().catch(() => {})
        throw error
      }
    })
  }

  /** Adds a reader of `updates`, which starts from the value that the calls made so far leave. */
  follow(sink: Sink<unknown>): () => void {
    this.checkOpen()
    let hasLeft = false
    void this.turns.run(KEY, async () => {
      await this.load().catch(this.reportOnce)
      if (!hasLeft) this.shown.join(sink)
    })
    return () => {
      hasLeft = true
      this.shown.leave(sink)
    }
  }

  /** A read that nobody awaits. */
  refresh(): void {
    if (!this.closing) this.read().catch(this.reportOnce)
  }

  close(): Promise<void> {
    return (this.closing ??= this.turns.run(KEY, async () => {
      this.shown.end()
      await this.store.close()
      this.unwatch?.()
    }))
  }

  private async load(): Promise<Boxed> {
    try {
      this.watch()
      const mayUseCache = this.settings.cache && !this.needsReload
      this.needsReload = false
      return await (mayUseCache ? this.store.get(KEY) : this.store.fresh(KEY))
    } catch (error) {
      this.needsReload = true
      this.shown.fail(error)
      throw error
    }
  }

  /** Begun before the first read, so that no change falls between the two. */
  private watch(): void {
    this.unwatch ??= this.stored.watch(() => {
      this.needsReload = true
      this.refresh()
    })
  }

  /** One save can cause several notices, and each finds the same typo. */
  private readonly reportOnce = (error: unknown): void => {
    if (this.lastReported === messageOf(error)) return
    this.lastReported = messageOf(error)
    this.settings.report(error)
  }
}
