import { settle } from './promises.js'

/** Resolves the next call of a manual fetcher or updater, lets the store react, and gives the call. */
export async function answer(manual, result?) {
  const call = await manual.next()
  call.resolve(result)
  await settle()
  return call
}

/** Rejects the next call, with an `Error` if given only a message. */
export async function fail(manual, error) {
  const call = await manual.next()
  call.reject(typeof error === 'string' ? new Error(error) : error)
  await settle()
  return call
}

/** Fetches `value` into a store that is on a manual fetcher. */
export async function load({ store, fetcher }, key, value) {
  const [loaded] = await Promise.all([store.fresh(key), answer(fetcher, value)])
  return loaded
}

/** Makes a write whose first attempt fails, and gives its result. */
export async function writeOffline({ store, updater }, key, value) {
  const [result] = await Promise.all([store.write(key, value), fail(updater, 'offline')])
  return result
}

export const valuesOf = (items) => items.map(({ value }) => value)
export const keysOf = (items) => items.map(({ key }) => key)
