import { messageOf, type StoreErrorCode } from '../../errors/store-error.js'
import { isObject } from '../../options/check-options.js'

/** Throws unless the two have the same content and types. `what` names the thing compared. */
export function same(actual: unknown, expected: unknown, what: string): void {
  const [got, wanted] = [spell(actual), spell(expected)]
  if (got === wanted) return
  let differs = 0
  while (got[differs] === wanted[differs]) differs++
  const from = Math.max(0, differs - 100)
  const excerpt = (text: string): string =>
    `${from > 0 ? '…' : ''}${text.slice(from, from + 300)}${text.length > from + 300 ? '…' : ''}`
  throw new Error(`Expected ${what} to be ${excerpt(wanted)}, but got ${excerpt(got)}.`)
}

/** What the call throws or rejects with. */
export async function failureOf(call: () => unknown, what: string): Promise<unknown> {
  try {
    await call()
  } catch (error) {
    return error
  }
  throw new Error(`Expected ${what} to fail, but it succeeded.`)
}

/** Throws unless the call fails with this code, and a message that has `words` in it. */
export async function fails(call: () => unknown, code: StoreErrorCode, words: string, what: string): Promise<Error> {
  const error = await failureOf(call, what)
  if (isObject(error) && error.code === code && messageOf(error).includes(words)) return error as unknown as Error
  const got = `${String(isObject(error) ? error.code : undefined)}: ${messageOf(error)}`
  throw new Error(`Expected ${what} to fail with ${code}${words && ` and name ${words}`}, but got ${got}`, {
    cause: error,
  })
}

/** Text that two values share only if they are equal. It does not use the serializer, which is under test. */
function spell(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value === 'bigint') return `${value}n`
  if (!isObject(value)) return Object.is(value, -0) ? '-0' : String(value)
  const type = Object.prototype.toString.call(value).slice(8, -1)
  if (type === 'Date') return `Date(${Number(value)})`
  if (Symbol.iterator in value) {
    return `${type === 'Array' ? '' : type}[${Array.from(value as Iterable<unknown>, spell).join(', ')}]`
  }
  const fields = Object.entries(value).map(([name, field]) => `${JSON.stringify(name)}: ${spell(field)}`)
  return `${type === 'Object' ? '' : type}{${fields.sort().join(', ')}}`
}
