import { setImmediate } from 'node:timers/promises'
import { StoreError } from 'storechart'
import { expect } from 'vitest'

/** Lets everything run that waits on no timer and no I/O. */
export async function settle() {
  await setImmediate()
  await setImmediate()
}

export async function isWaiting(promise) {
  const settled = promise.then(
    () => false,
    () => false,
  )
  return Promise.race([settled, settle().then(() => true)])
}

/** The reason that `promise` rejects with. It handles the rejection at once, so it can be awaited later. */
export function reasonOf(promise) {
  return promise.then(
    (value) => ({ resolvedInstead: value }),
    (reason) => reason,
  )
}

export function thrownBy(action) {
  try {
    return { returnedInstead: action() }
  } catch (error) {
    return error
  }
}

export function expectStoreError(error, code, words = '') {
  expect(error).toBeInstanceOf(StoreError)
  expect({ code: error.code, message: error.message }).toEqual({ code, message: expect.stringContaining(words) })
}

/** A promise that the test resolves with `open()`. */
export function gate() {
  let open
  const passed = new Promise((resolve) => (open = resolve))
  return { passed, open }
}

/** A callback that throws `error`. */
export function throwing(error) {
  return () => {
    throw error
  }
}
