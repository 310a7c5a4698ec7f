import { aFunction, aName, optionsOf, type Rule } from '../../src/check-options.js'
import type { Page } from '../../src/collection/index.js'

/** The names of the query parameters that ask for a page. The defaults are json-server's. */
export interface RestParams {
  /** Default `'_page'`. */
  page?: string | undefined
  /** Default `'_limit'`. */
  size?: string | undefined
  /** Default `'cursor'`. */
  cursor?: string | undefined
  /** Default `'_sort'`. */
  sort?: string | undefined
  /** Default `'_order'`. With `false` a descending field keeps its minus sign, as in `sort=-date`. */
  order?: string | false | undefined
}

/** How `restRemote` asks for lists and reads them. */
export interface ListOptions {
  params?: RestParams | undefined
  /** Reads many items with `?id=1&id=2`. A string names the parameter, which is otherwise `idField`. */
  findMany?: boolean | string | undefined
  /** Finds the items, and any cursors and total, in a list's body that is not a bare array. */
  readList?: ((body: unknown, headers: Headers) => Page<unknown> | readonly unknown[]) | undefined
}

export function listRules(): Record<string, Rule> {
  const aNameOr = (...others: boolean[]): Rule => [
    `a parameter's name or ${others.join(' or ')}`,
    (value, path) => others.includes(value as boolean) || aName[1](value, path),
  ]
  return {
    params: optionsOf({ page: aName, size: aName, cursor: aName, sort: aName, order: aNameOr(false) }),
    findMany: aNameOr(true, false),
    readList: aFunction,
  }
}
