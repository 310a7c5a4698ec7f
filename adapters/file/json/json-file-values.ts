import { StoreError } from '../../../src/index.js'
import { isObject, show } from '../../../src/options/check-options.js'

/** Throws `STORAGE_WRITE`, with the path, for anything that `JSON.stringify` would drop or turn into something else. */
export function checkJsonValue(value: unknown, path = 'value', above = new Set<object>()): void {
  if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)) return
  if (!isObject(value)) throw refusal(path, typeof value === 'bigint' ? 'a bigint' : show(value))
  if (above.has(value)) throw refusal(path, 'a cycle')
  above.add(value)
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) checkJsonValue(item, `${path}[${index}]`, above)
  } else {
    const prototype: unknown = Object.getPrototypeOf(value)
    if (prototype !== null && Object.getPrototypeOf(prototype) !== null) throw refusal(path, show(value))
    if (Object.getOwnPropertySymbols(value).some((key) => Object.prototype.propertyIsEnumerable.call(value, key))) {
      throw refusal(path, 'an object with a symbol as a key')
    }
    for (const [key, member] of Object.entries(value)) {
      checkJsonValue(member, path + (/^[a-z_$][\w$]*$/i.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`), above)
    }
  }
  above.delete(value)
}

function refusal(path: string, found: string): StoreError {
  return new StoreError(
    'STORAGE_WRITE',
    `JSON cannot hold ${path}: it is ${found}. Convert it or leave it out, or use fileStorage.`,
  )
}
