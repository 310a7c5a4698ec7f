/// <reference lib="esnext.disposable" preserve="true" />
import type { ReadResponse } from '../../machines/read-response.js'
import type { MemoryPolicy } from '../cache/lru.js'
import type {
  ClearOptions,
  OutboxMethods,
  Recipe,
  SyncOptions,
  WaitOptions,
  WriteOptions,
  WriteResult,
} from '../store/mutable-store.js'
import type { Awaitable, StoreOptions } from '../store/store-options.js'
import type { Store } from '../store/store.js'
import type { Stream } from '../streams/stream.js'
import type { Pager, PagerOptions } from './paging/pager.js'
import type { FindOptions } from './query/data-sources.js'
import type { IdOf, ItemId, Properties, Remote } from './remote/remote.js'

/** The id of an item that the server has not named yet. It keeps resolving after the server has. */
export type ProvisionalId = `provisional-${string}`

/** An id as the app meets it. */
export type LocalId<T, F extends string> = IdOf<T, F> | ProvisionalId

type OrProvisional<V> = V extends readonly (infer Member)[]
  ? V extends unknown[]
    ? OrProvisional<Member>[]
    : readonly OrProvisional<Member>[]
  : V extends ItemId
    ? V | ProvisionalId
    : V

/** An item as the app meets it: its id, and those in the fields of its edges, may be provisional. */
export type Item<T, F extends string = 'id', E extends Record<string, Edge> = NoEdges> = Holding<
  T,
  F | E[keyof E]['field']
>

/** `T` itself where those fields take any string anyway. */
type Holding<T, Fields, Wide = { [P in keyof T]: P extends Fields ? OrProvisional<T[P]> : T[P] }> = [Wide] extends [T]
  ? T
  : Wide

type NoEdges = Record<never, Edge>

/** `id` is the server's once the write is synced. */
export type ItemResult<T, F extends string = 'id'> = WriteResult<T> & { readonly id: LocalId<T, F> }

/** A field that holds the id, or an array of the ids, of items in a collection. */
export interface Edge<Field extends string = string> {
  readonly field: Field
  /** A function lets two collections name each other. */
  readonly collection: EdgeTarget | (() => EdgeTarget) | 'self'
}

interface EdgeTarget<I = unknown> {
  findOne(id: never): Promise<I | undefined>
}

type TargetOf<C, Self> = C extends 'self'
  ? Self
  : C extends EdgeTarget<infer I>
    ? I
    : C extends () => EdgeTarget<infer I>
      ? I
      : never

/** An item with the items that its edges name. One that is absent or out of reach is left out. */
export interface Composite<I, E extends Record<string, Edge>> {
  readonly node: I
  readonly edges: {
    readonly [N in keyof E]: NonNullable<I[E[N]['field'] & keyof I]> extends readonly unknown[]
      ? TargetOf<E[N]['collection'], I>[]
      : TargetOf<E[N]['collection'], I> | undefined
  }
}

type FieldOf<T> = unknown extends T ? string : keyof T & string
type HasIdField<T, F> = F extends FieldOf<T> ? unknown : 'The items have no such field. Set the option "idField".'

type Shared =
  'name' | 'storage' | 'maxAge' | 'onStale' | 'retry' | 'fetchTimeout' | 'version' | 'onError' | 'inspect' | 'clock'

export interface CollectionOptions<T, F extends string = 'id', E extends Record<string, Edge> = NoEdges>
  extends
    Pick<StoreOptions<unknown, unknown>, Shared>,
    Omit<SyncOptions<LocalId<NoInfer<T>, NoInfer<F>>, NoInfer<T>>, 'bookkeeper'> {
  remote: Remote<T, NoInfer<F>> & NoInfer<HasIdField<T, F>>
  /** Default `'id'`. */
  idField?: F | undefined
  /** Names new items on the client. Without it they get provisional ids. */
  generateId?: ((properties: Properties<NoInfer<T>, NoInfer<F>>) => IdOf<NoInfer<T>, NoInfer<F>> & ItemId) | undefined
  /** The fields that name other items, for `findComposite` and for sending provisional ids. */
  edges?: (E & NoInfer<Record<keyof E, Edge<FieldOf<T>>>>) | undefined
  /** The most items in one `Many` request. Default 100. */
  maxBatchSize?: number | undefined
  /** Default: 50,000 items and lists. */
  memory?: Omit<MemoryPolicy<never, never>, 'maxWeight' | 'weigher'> | false | undefined
  /** Upgrades an item that `storage` holds from an older `version`. */
  migrate?: ((item: unknown, fromVersion: number) => Awaitable<NoInfer<T>>) | undefined
}

/** Items with ids, and lists of them, that work offline. Its methods work when detached. */
export interface Collection<T, F extends string = 'id', E extends Record<string, Edge> = NoEdges>
  extends
    OutboxMethods<LocalId<T, F>, Item<T, F, E>>,
    Pick<Store<never, never>, 'status' | 'stats' | 'registry' | 'close'>,
    AsyncDisposable {
  readonly findOne: (id: LocalId<T, F>, options?: FindOptions) => Promise<Item<T, F, E> | undefined>
  /** Those that exist, in the order asked. */
  readonly findMany: (ids: readonly LocalId<T, F>[], options?: FindOptions) => Promise<Item<T, F, E>[]>
  /** The server's list in its order, and then the items made here that it does not have yet. */
  readonly findAll: (options?: FindOptions) => Promise<Item<T, F, E>[]>
  readonly findComposite: (id: LocalId<T, F>, options?: FindOptions) => Promise<Composite<Item<T, F, E>, E> | undefined>
  /** The item in memory now. */
  readonly peekOne: (id: LocalId<T, F>) => Item<T, F, E> | undefined
  /** The whole list, if all of it is in memory now. */
  readonly peekAll: () => Item<T, F, E>[] | undefined
  readonly observeOne: (id: LocalId<T, F>, options?: FindOptions) => Stream<ReadResponse<Item<T, F, E>>>
  readonly observeMany: (ids: readonly LocalId<T, F>[], options?: FindOptions) => Stream<ReadResponse<Item<T, F, E>[]>>
  readonly observeAll: (options?: FindOptions) => Stream<ReadResponse<Item<T, F, E>[]>>
  readonly observeComposite: (
    id: LocalId<T, F>,
    options?: FindOptions,
  ) => Stream<ReadResponse<Composite<Item<T, F, E>, E>>>
  /** A list that is loaded a page at a time, through `remote.findPage`. */
  readonly pager: (options?: PagerOptions<Item<T, F, E>>) => Pager<Item<T, F, E>>

  readonly insertOne: (properties: Properties<Item<T, F, E>, F>, options?: WaitOptions) => Promise<ItemResult<T, F>>
  readonly insertMany: (
    list: readonly Properties<Item<T, F, E>, F>[],
    options?: WaitOptions,
  ) => Promise<ItemResult<T, F>[]>
  readonly updateOne: {
    (item: Item<T, F, E>, options?: WriteOptions<Item<T, F, E>>): Promise<ItemResult<T, F>>
    (id: LocalId<T, F>, recipe: Recipe<Item<T, F, E>>, options?: WaitOptions): Promise<ItemResult<T, F>>
  }
  readonly updateMany: {
    (items: readonly Item<T, F, E>[], options?: WaitOptions): Promise<ItemResult<T, F>[]>
    (ids: readonly LocalId<T, F>[], recipe: Recipe<Item<T, F, E>>, options?: WaitOptions): Promise<ItemResult<T, F>[]>
  }
  readonly upsertOne: (
    item: Item<T, F, E> | Properties<Item<T, F, E>, F>,
    options?: WaitOptions,
  ) => Promise<ItemResult<T, F>>
  readonly upsertMany: (
    items: readonly (Item<T, F, E> | Properties<Item<T, F, E>, F>)[],
    options?: WaitOptions,
  ) => Promise<ItemResult<T, F>[]>
  readonly deleteOne: (id: LocalId<T, F>, options?: WaitOptions) => Promise<ItemResult<T, F>>
  readonly deleteMany: (ids: readonly LocalId<T, F>[], options?: WaitOptions) => Promise<ItemResult<T, F>[]>
  /** Deletes the items that are known here at the call. */
  readonly deleteAll: (options?: WaitOptions) => Promise<ItemResult<T, F>[]>
  /** Sends a rejected write again, after `recipe`. The writes that were rejected because of an insert come back with it. */
  readonly retry: (writeId: string, recipe?: Recipe<Item<T, F, E>>, options?: WaitOptions) => Promise<ItemResult<T, F>>

  readonly invalidateAll: () => Promise<void>
  readonly clearAll: (options?: ClearOptions) => Promise<void>
}
