import { messageOf, StoreError } from '../../errors/store-error.js'

/** What a storage or a source of truth threw, as the error that callers get. */
export function storageError(code: 'STORAGE_READ' | 'STORAGE_WRITE', thrown: unknown): StoreError {
  const isWrapped = thrown instanceof StoreError && thrown.code.startsWith('STORAGE_')
  if (isWrapped && thrown.code === code) return thrown
  const cause = isWrapped ? (thrown.cause ?? thrown) : thrown
  const verb = code === 'STORAGE_READ' ? 'read' : 'written'
  const message = `The local data could not be ${verb}. Check the storage or source of truth: ${messageOf(cause)}`
  return new StoreError(code, message, { cause })
}

/** Runs storage calls. The user's converters stay outside, because what they throw is passed on as it is. */
export async function reading<T>(work: () => T | PromiseLike<T>): Promise<T> {
  try {
    return await work()
  } catch (thrown) {
    throw storageError('STORAGE_READ', thrown)
  }
}

export async function writing<T>(work: () => T | PromiseLike<T>): Promise<T> {
  try {
    return await work()
  } catch (thrown) {
    throw storageError('STORAGE_WRITE', thrown)
  }
}
