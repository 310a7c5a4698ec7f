import type { Page } from '../../../src/collection/index.js'
import { aFunction, aName, aPositiveCount, optionsOf, type Rule } from '../../../src/options/check-options.js'

/** The names of the query parameters that ask for a page. The defaults are json-server 0.17's. */
export interface RestParams {
  /** Default `'_page'`. */
  page?: string | undefined
  /** For a server that counts the items to skip. It is sent in place of `page`. */
  offset?: string | undefined
  /** Default `'_limit'`. */
  size?: string | undefined
  /** Default `'cursor'`. */
  cursor?: string | undefined
  /** Default `'_sort'`. A function gets fields such as `['-date', 'title']`, and gives the parameters for them. */
  sort?: string | ((fields: readonly string[]) => Record<string, string | number>) | undefined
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
  /** The most pages that one reading of a whole list follows. A longer list is an error. Default 5,000. */
  maxListPages?: number | undefined
}

export function listRules(): Record<string, Rule> {
  const aNameOr = (...others: boolean[]): Rule => [
    `a parameter's name or ${others.join(' or ')}`,
    (value, path) => others.includes(value as boolean) || aName[1](value, path),
  ]
  const sort: Rule = [
    "a parameter's name or a function",
    (value, path) => aName[1](value, path) || aFunction[1](value, path),
  ]
  return {
    params: optionsOf({ page: aName, offset: aName, size: aName, cursor: aName, sort, order: aNameOr(false) }),
    findMany: aNameOr(true, false),
    readList: aFunction,
    maxListPages: aPositiveCount,
  }
}
