import { FetchCall, type FetchStep } from '../engine/fetch/fetch-call.js'
import { StoreError } from '../errors/store-error.js'
import { isObject, show } from '../options/check-options.js'
import type { Sink } from '../streams/stream.js'
import { chunksOf } from './chunks-of.js'

/** A stream has no way to fail, so an upstream's error travels as its last value. */
export type Delivery = { readonly value: unknown } | { readonly error: unknown }

export interface Reader {
  readonly sink: Sink<Delivery>
  /** Whether it has taken all that it was given, and waits for more. */
  readonly isWaiting: () => boolean
}

export interface RunSettings {
  readonly source: unknown
  readonly onEach: ((value: never) => unknown) | undefined
  readonly replay: number
  readonly report: (error: unknown) => void
}

/** One life of the upstream, from its first reader to its end or its last reader. It is never started again. */
export class UpstreamRun {
  isOver = false
  private readonly settings: RunSettings
  private readonly readers = new Set<Reader>()
  private readonly latest: Delivery[] = []
  private readonly call: FetchCall
  private isStarted = false
  /** The last value has been handed out, and the next has not been asked for. */
  private isResting = false

  constructor(settings: RunSettings) {
    this.settings = settings
    this.call = new FetchCall((step) => void this.take(step), settings.report)
  }

  /** Returns what removes the reader. */
  add(reader: Reader): () => void {
    this.readers.add(reader)
    for (const delivery of this.latest) reader.sink.next(delivery)
    if (this.isStarted) this.pullIfWanted()
    else this.start()
    return () => {
      if (this.readers.delete(reader) && this.readers.size === 0) this.end()
    }
  }

  /** The fastest reader sets the pace. It looks a tick later, when readers who had a value waiting have taken it. */
  pullIfWanted(): void {
    queueMicrotask(() => {
      if (!this.isResting || this.isOver) return
      for (const reader of this.readers) {
        if (!reader.isWaiting()) continue
        this.isResting = false
        return this.call.next()
      }
    })
  }

  end(failure?: { readonly error: unknown }): void {
    if (this.isOver) return
    this.isOver = true
    this.latest.length = 0
    this.call.abort()
    for (const { sink } of this.readers) {
      if (failure) sink.next(failure)
      sink.complete()
    }
  }

  private start(): void {
    const { source } = this.settings
    this.isStarted = true
    const fetch = async (_key: unknown, { signal }: { signal: AbortSignal }): Promise<unknown> => {
      const upstream: unknown = await (typeof source === 'function' ? source({ signal }) : source)
      // To a fetcher a ReadableStream is one value. Here its chunks are meant.
      const isStream = isObject(upstream) && typeof upstream.getReader === 'function'
      return isStream ? chunksOf(upstream as unknown as ReadableStream<unknown>) : upstream
    }
    this.call.start({ fetch }, undefined, undefined)
  }

  private async take(step: FetchStep): Promise<void> {
    const { onEach, replay, report } = this.settings
    if (step.kind !== 'value') return this.end(step.kind === 'error' ? { error: step.error } : undefined)
    if (!step.live) {
      const message = `The option "source" must give an async iterable or an Observable, but gave ${show(step.value)}.`
      return this.end({ error: new StoreError('INVALID_OPTION', message) })
    }
    try {
      if (onEach) await onEach(step.value as never)
    } catch (error) {
      report(error)
    }
    if (this.isOver) return
    const delivery = { value: step.value }
    if (this.latest.push(delivery) > replay) this.latest.shift()
    // A copy, since a reader that joins from a callback has this value from the replay or not at all.
    for (const { sink } of Array.from(this.readers)) sink.next(delivery)
    this.isResting = true
    this.pullIfWanted()
  }
}
