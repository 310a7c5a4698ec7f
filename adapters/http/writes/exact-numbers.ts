import { valueAt } from '../../../src/edits/index.js'
import { StoreError } from '../../../src/index.js'
import { isRecord } from '../transport/json-body.js'

/** A string, or else a number. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g

/** The numbers in a value that `JSON.parse` may have made by rounding a 64-bit or 128-bit integer. */
export function roundedNumbersIn(value: unknown): number[] {
  if (typeof value === 'number') return Math.abs(value) >= 2 ** 53 && Math.abs(value) <= 2 ** 128 ? [value] : []
  return Array.isArray(value) || isRecord(value) ? Object.values(value).flatMap(roundedNumbersIn) : []
}

export function roundedError(number: number): StoreError {
  return new StoreError(
    'INVALID_VALUE',
    `The number ${number} may have been rounded when it was read, so it is not sent back. Have the server send such numbers as strings.`,
  )
}

/**
 * The JSON of `value`, in which each number that came from the text `source` has all of its digits again. `pick` finds,
 * in the parsed source, the part that `value` is an edit of.
 */
export function stringifyExactly(value: unknown, source: string, pick: (body: unknown) => unknown): string {
  const spellings = new Map<number, Set<string>>()
  const quoted = source.replace(TOKEN, (token) => {
    if (token[0] === '"' || token.length < 16) return token
    spellings.set(Number(token), (spellings.get(Number(token)) ?? new Set<string>()).add(token))
    return `"${token}"`
  })
  if (spellings.size === 0) return JSON.stringify(value)

  /** Two numbers may round to one. The place tells them apart, but not in an array whose members may have moved. */
  function write(part: unknown, before: unknown): string {
    if (Array.isArray(part)) {
      const stayed = Array.isArray(before) && before.every((member, at) => at < part.length && isSame(part[at], member))
      return `[${part.map((member, at) => write(member, stayed ? before[at] : undefined)).join()}]`
    }
    if (isRecord(part)) {
      const members = Object.entries(part).filter(([, member]) => member !== undefined)
      return `{${members.map(([name, member]) => `${JSON.stringify(name)}:${write(member, valueAt(before, [name]))}`).join()}}`
    }
    const known = spellings.get(part as number)
    if (!known) return JSON.stringify(part)
    if (known.has(before as string)) return before as string
    if (known.size > 1) throw roundedError(part as number)
    return [...known][0]!
  }

  /** Whether a member still has the long numbers that the one in its place had. */
  function isSame(part: unknown, before: unknown): boolean {
    if (Array.isArray(before) || isRecord(before))
      return Object.entries(before).every(([name, member]) =>
        isSame((Object(part) as Record<string, unknown>)[name], member),
      )
    return !spellings.get(Number(before))?.has(before as string) || part === Number(before)
  }

  return write(value, pick(JSON.parse(quoted)))
}
