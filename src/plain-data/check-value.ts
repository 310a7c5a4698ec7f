import { StoreError } from '../errors/store-error.js'

/** `undefined` means "no value" everywhere, so it is never one. */
export function checkValue<T>(value: T, from: string, advice = 'Is a `return` missing?'): T {
  if (value !== undefined) return value
  throw new StoreError('INVALID_VALUE', `${from} gave undefined, which is not a value (null is). ${advice}`)
}
