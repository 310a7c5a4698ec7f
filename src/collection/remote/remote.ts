import type { Key } from '../../keys/key-id.js'
import type { FetchedData, FetchedNothing } from '../../store/fetcher-result.js'
import type { FetcherContext, Subscribable } from '../../store/fetcher.js'
import type { Awaitable } from '../../store/store-options.js'
import type { UpdaterContext } from '../../store/updater.js'

export type ItemId = string | number | bigint

/** The type of an item's id, which is in the field `F`. */
export type IdOf<T, F extends string> = F extends keyof T ? T[F] : never

/** What an item is made from. It has an id only if the client names it. */
export type Properties<T, F extends string> = Omit<T, F> & { [P in F]?: IdOf<T, F> }

/** What a `Many` write is told. */
export interface BatchWriteContext {
  /** The same whenever these same writes go together, which the inserts of a batch always do again. */
  writeId: string
  /** The id of each write, in the order of the items. */
  writeIds: string[]
  signal: AbortSignal
}

/** What `findAll` is told. */
export interface ListContext extends FetcherContext {
  /** The ids of the items that the collection will remove if the list lacks them. */
  readonly knownIds?: (() => Promise<ItemId[]>) | undefined
}

/** Which page is wanted. It has a `page` or, from the second page of a cursor's, a `cursor`. */
export interface PageRequest {
  readonly page?: number
  readonly cursor?: string | number
  readonly size: number
  readonly sort?: Key
  readonly filters?: Key
}

export interface Page<T> {
  readonly items: readonly T[]
  /** The cursor or number of the page after this one. `null` says that there is none. */
  readonly next?: string | number | null | undefined
  readonly previous?: string | number | null | undefined
  /** For a server that leads on by cursor from a page that was asked for by number. It takes the place of `next`. */
  readonly nextCursor?: string | number | undefined
  /** How many items all the pages have. */
  readonly total?: number | undefined
}

/** Values that the server pushes. */
export type Live<T> = Awaitable<
  AsyncIterable<T | FetchedNothing | FetchedData<T>> | Subscribable<T | FetchedNothing | FetchedData<T>>
>

type Read<T> = Awaitable<T | FetchedData<T> | FetchedNothing>
type Written<T> = Awaitable<T | FetchedData<T | undefined> | undefined | void>

/**
 * A collection's server. Give the methods that it has: a `Many`, `upsert` or `observe` form is used when given, and is
 * otherwise built from the others. A write may throw `RetryAfter`, `WriteRejected` or `WriteConflict`.
 */
export interface Remote<T, F extends string = 'id'> {
  findOne?(id: IdOf<NoInfer<T>, F>, context: FetcherContext): Read<T | undefined | null>
  findMany?(ids: IdOf<NoInfer<T>, F>[], context: { signal: AbortSignal }): Awaitable<readonly (T | undefined | null)[]>
  findAll?(context: ListContext): Read<readonly T[]>
  /** An array is a page with no cursors and no total. */
  findPage?(request: PageRequest, context: FetcherContext): Read<Page<T> | readonly T[]>
  /** Returns the item with the server's id. */
  insertOne?(properties: Properties<NoInfer<T>, F>, context: UpdaterContext<NoInfer<T>>): Written<NoInfer<T>>
  /** Returns the items with the server's ids, in the order given. */
  insertMany?(list: Properties<NoInfer<T>, F>[], context: BatchWriteContext): Awaitable<readonly NoInfer<T>[] | void>
  /** If it returns the item, that version is kept. Anything else that it returns is ignored. */
  updateOne?(item: NoInfer<T>, context: UpdaterContext<NoInfer<T>>): unknown
  updateMany?(items: NoInfer<T>[], context: BatchWriteContext): unknown
  upsertOne?(item: NoInfer<T>, context: UpdaterContext<NoInfer<T>>): unknown
  upsertMany?(items: NoInfer<T>[], context: BatchWriteContext): unknown
  deleteOne?(id: IdOf<NoInfer<T>, F>, context: UpdaterContext<NoInfer<T>>): unknown
  deleteMany?(ids: IdOf<NoInfer<T>, F>[], context: BatchWriteContext): unknown
  /** Never called: `deleteAll` deletes the items known at the call, so that a late delivery spares newer ones. */
  deleteAll?(context: BatchWriteContext): unknown
  observeOne?(id: IdOf<NoInfer<T>, F>, context: { signal: AbortSignal }): Live<NoInfer<T> | undefined | null>
  observeMany?(ids: IdOf<NoInfer<T>, F>[], context: { signal: AbortSignal }): Live<readonly NoInfer<T>[]>
  observeAll?(context: { signal: AbortSignal }): Live<readonly NoInfer<T>[]>
}
