import { memoryStorage } from 'storechart'

/** A storage whose methods reject with `faults[method]` while that is set. */
export function faultyStorage(inner = memoryStorage()) {
  const faults: Record<string, unknown> = {}
  const storage = { watch: (prefix, listener) => inner.watch(prefix, listener) }
  for (const method of ['get', 'set', 'delete', 'move', 'list', 'clear', 'lock']) {
    storage[method] = (...args) => (faults[method] ? Promise.reject(faults[method]) : inner[method](...args))
  }
  return { storage, faults }
}

/** Every record in a storage, by key. */
export async function recordsOf(storage) {
  const keys = await storage.list('')
  return Object.fromEntries(await Promise.all(keys.map(async (key) => [key, await storage.get(key)])))
}

/** What a crash at this moment would leave: the same records, and no locks. */
export async function crashImage(storage) {
  const image = memoryStorage()
  for (const [key, record] of Object.entries(await recordsOf(storage))) await image.set(key, record)
  return image
}

/** The same storage, for a store that never gets the notices that `isLate` picks. */
export function deafTo(storage, isLate = (_notice) => true) {
  const watch = (prefix, listener) =>
    storage.watch(prefix, (notice) => isLate(JSON.stringify(notice)) || listener(notice))
  return { ...faultyStorage(storage).storage, watch }
}
