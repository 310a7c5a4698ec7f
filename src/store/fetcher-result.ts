import { addBrand, hasBrand } from '../errors/brand.js'
import { aName, checkOptions } from '../options/check-options.js'

/** A fetched value with what the server said about it. */
export interface FetchedData<T> {
  readonly fetcherResult: 'data'
  readonly value: T
  readonly etag?: string | undefined
  readonly origin?: string | undefined
}

/** A fetch outcome that carries no value. */
export type FetchedNothing =
  | { readonly fetcherResult: 'error'; readonly error: unknown }
  | { readonly fetcherResult: 'no-new-data' }
  | { readonly fetcherResult: 'absent' }

/** What a fetcher returns or yields when a bare value says too little. */
export type FetcherResult<T> = FetchedData<T> | FetchedNothing

const BRAND = /* @__PURE__ */ Symbol.for('storechart.FetcherResult')

/**
 * Makes the outcomes that a fetcher can give besides a bare value.
 *
 * @example
 * if (response.status === 304) return FetcherResult.noNewData()
 * return FetcherResult.data(await response.json(), { etag: response.headers.get('etag') })
 */
export const FetcherResult = {
  /** A value. `etag` is handed to the next fetch and to the updater; `origin` becomes the response's `fetcherName`. */
  data: <T>(value: T, about?: { etag?: string | null | undefined; origin?: string | undefined }): FetchedData<T> => {
    checkOptions(about, { etag: ['a string', (etag) => etag === null || typeof etag === 'string'], origin: aName })
    return addBrand({ fetcherResult: 'data', value, etag: about?.etag ?? undefined, origin: about?.origin }, BRAND)
  },
  /** An error without throwing. A live fetcher goes on after it. */
  error: (error: unknown): FetchedNothing => addBrand({ fetcherResult: 'error', error }, BRAND),
  /** The local copy is still right, and its age restarts. */
  noNewData: (): FetchedNothing => addBrand({ fetcherResult: 'no-new-data' }, BRAND),
  /** The server has no such value, so the local copy is removed. */
  absent: (): FetchedNothing => addBrand({ fetcherResult: 'absent' }, BRAND),
}

export function isFetcherResult(value: unknown): value is FetcherResult<unknown> {
  return hasBrand(value, BRAND)
}
