export { type BatchContext, batchFetcher, type BatchOptions } from '../batch/batch-fetcher.js'
export type {
  Collection,
  CollectionOptions,
  Composite,
  Edge,
  Item,
  ItemResult,
  LocalId,
  ProvisionalId,
} from './collection.js'
export { createCollection } from './create-collection.js'
export { DataSources, type FindOptions } from './query/data-sources.js'
export type { Pager, PagerOptions, PagerState } from './paging/pager.js'
export type {
  BatchWriteContext,
  IdOf,
  ItemId,
  ListContext,
  Live,
  Page,
  PageRequest,
  Properties,
  Remote,
} from './remote/remote.js'
