import { StoreError } from '../errors/store-error.js'
import { isObject, show } from '../options/check-options.js'
import { applyRecipe } from '../plain-data/apply-recipe.js'
import type { ItemId, PageRequest } from './remote/remote.js'

export type Fields = Record<string, unknown>

/**
 * What an item's key holds. With no `item` it is a tombstone, which tells a list that still names the id to pass over
 * it. The key is the id that the item was first known by, so its pending writes stay in one line when the id changes.
 */
export interface ItemEntry {
  readonly item?: Fields | undefined
  /** How a pending write is to be sent. Without it, as an update. */
  readonly op?: 'insert' | 'upsert' | undefined
  /** Where an item made here stands among the others that the server's list does not have yet. */
  readonly order?: number | undefined
}

/** What a list's or a page's key holds. */
export interface ListEntry {
  readonly ids: readonly ItemId[]
  /** The markers of added items that this list is new enough to replace. */
  readonly covers: readonly string[]
  /** Ids that seem to be those of inserts whose reply has not come, each with the provisional id. */
  readonly twins: readonly (readonly [id: ItemId, provisional: string])[]
  /** The round that a page was asked for in. */
  readonly round?: number | undefined
  /** The round of the first answer that had these same ids, if that was not this one. */
  readonly since?: number | undefined
  /** The ids that earlier answers had after this page's last. An older copy of the next page lacks them. */
  readonly pushedOff?: readonly ItemId[] | undefined
  readonly nextCursor?: string | number | undefined
  readonly next?: string | number | null | undefined
  readonly previous?: string | number | null | undefined
  readonly total?: number | undefined
}

/** An item's key is its id. The others are arrays. A `live` key holds nothing: its fetch is the subscription. */
export type ListKey = readonly ['all'] | PageKey
export type PageKey = readonly ['page', PageRequest]
export type LiveKey = readonly ['live', ids?: readonly ItemId[]]

export const ALL: ListKey = ['all']
export const PROVISIONAL = 'provisional-'

export function isItemId(id: unknown): id is ItemId {
  return typeof id === 'string' || typeof id === 'bigint' || (typeof id === 'number' && Number.isFinite(id))
}

/** The prefix and a UUID, so that no id of the server's is taken for one. */
export function isProvisional(id: unknown): id is string {
  return typeof id === 'string' && id.length === PROVISIONAL.length + 36 && id.startsWith(PROVISIONAL)
}

export function checkId(id: unknown, what = 'An id'): ItemId {
  if (isItemId(id)) return id
  throw new StoreError('INVALID_KEY', `${what} must be a string, a number or a bigint, but is ${show(id)}.`)
}

export function checkFields(item: unknown, what: string): Fields {
  // An array, a Map or a promise that was not awaited has no fields to keep.
  if (isObject(item) && Object.prototype.toString.call(item) === '[object Object]') return item
  throw new StoreError('INVALID_VALUE', `${what} must be an object, but is ${show(item)}.`)
}

export function applyItemRecipe(before: Fields, recipe: (draft: never) => unknown, idField: string): Fields {
  const item = checkFields(applyRecipe(before, recipe), 'What a recipe makes')
  if (item[idField] === before[idField]) return item
  throw new StoreError(
    'INVALID_VALUE',
    `A recipe must not change "${idField}". Insert a new item, and delete this one.`,
  )
}

export function checkArray(list: unknown, what: string): unknown[] {
  if (Array.isArray(list)) return Array.from(list)
  throw new StoreError('INVALID_VALUE', `${what} must be an array, but is ${show(list)}.`)
}

/** The items that the server sent, by id, in its order. */
export function byId(items: readonly unknown[], idField: string): Map<ItemId, Fields> {
  return new Map(items.map((item) => [idIn(item, idField, 'Each item from the server'), item as Fields]))
}

/** The id of an item that must have one. */
export function idIn(item: unknown, idField: string, what: string): ItemId {
  const id = checkFields(item, what)[idField]
  if (isItemId(id)) return id
  throw new StoreError(
    'INVALID_VALUE',
    `${what} must have a string or a number as "${idField}", but has ${show(id)}. See the option "idField".`,
  )
}
