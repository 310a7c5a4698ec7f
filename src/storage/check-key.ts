import { StoreError } from '../errors/store-error.js'
import { show } from '../options/check-options.js'

/**
 * Throws `INVALID_KEY` unless a key, prefix or lock name is well-formed text. As UTF-8, two keys that differ only in a
 * lone surrogate would be one.
 */
export function checkKey(key: string): void {
  if (typeof key === 'string' && !/\p{Surrogate}/u.test(key)) return
  throw new StoreError(
    'INVALID_KEY',
    `A storage key, prefix or lock name must be a string with no lone surrogate, but is ${show(key)}.`,
  )
}
