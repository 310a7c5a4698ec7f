/// <reference lib="esnext.disposable" preserve="true" />
import { StoreError } from '../errors/store-error.js'
import { aCount, aFunction, checkOptions, isObject, type Rule } from '../options/check-options.js'
import type { Fetched, Subscribable } from '../store/fetcher.js'
import { guarded, type Listener, type Stream } from '../streams/stream.js'
import { iterate, subscribeTo } from './downstream.js'
import { UpstreamRun } from './upstream-run.js'

type Upstream = AsyncIterable<unknown> | Subscribable<unknown>
type Item<U> = U extends AsyncIterable<infer T> ? T : Fetched<U>

export interface MulticasterOptions<U extends Upstream> {
  /** The upstream, or a function that opens it for each run. `signal` aborts when the last reader leaves. */
  source: U | ((context: { signal: AbortSignal }) => U | PromiseLike<U>)
  /** Called once for each value, and awaited, before any reader gets it. */
  onEach?: ((value: Item<NoInfer<U>>) => unknown) | undefined
  /** How many of the run's latest values a reader gets on joining. Default: 0. */
  replay?: number | undefined
  /** Gets what callbacks throw, and the upstream's error for a subscriber with no `error`. Default: `console.error`. */
  onError?: ((error: unknown) => unknown) | undefined
}

/** A stream whose readers share one upstream. The upstream's end or error ends them all. */
export interface Multicaster<T> extends Stream<T>, AsyncDisposable {
  /** Stops the upstream and ends every reader. Later readers fail with `CLOSED`. */
  readonly close: () => Promise<void>
}

const aSource: Rule = [
  'an async iterable, an Observable, or a function that returns one',
  (value) =>
    typeof value === 'function' || (isObject(value) && (Symbol.asyncIterator in value || 'subscribe' in value)),
]

/**
 * Shares one upstream among many readers. It starts with the first, stops with the last, and starts again for a later one.
 *
 * @example
 * const prices = createMulticaster({ source: ({ signal }) => api.prices(signal) })
 * for await (const price of prices) render(price)
 */
export function createMulticaster<U extends Upstream>(options: MulticasterOptions<U>): Multicaster<Item<U>> {
  checkOptions(options, { source: aSource, onEach: aFunction, replay: aCount, onError: aFunction }, ['source'])
  const { source, onEach, replay = 0, onError } = options
  const report = (error: unknown): void => guarded(console.error, () => (onError ?? console.error)(error))
  let run: UpstreamRun | undefined
  let isClosed = false

  function currentRun(): UpstreamRun {
    if (isClosed) throw new StoreError('CLOSED', 'The multicaster is closed. Create a new one.')
    if (!run || run.isOver) run = new UpstreamRun({ source, onEach, replay, report })
    return run
  }

  async function close(): Promise<void> {
    isClosed = true
    run?.end()
  }

  const multicaster = {
    subscribe: (listener: Listener<Item<U>>) => subscribeTo(currentRun, listener, report),
    close,
    [Symbol.asyncIterator]: () => iterate(currentRun, report),
    [(Symbol as { observable?: symbol }).observable ?? '@@observable']: (): unknown => multicaster,
    [Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')]: close,
  }
  return multicaster as unknown as Multicaster<Item<U>>
}
