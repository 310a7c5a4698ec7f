import { inspect } from 'node:util'

/** A key, path or body in an error message, with enough of its content to tell which one is meant. */
export function shown(value: unknown): string {
  return inspect(value, { depth: 0, maxStringLength: 200, maxArrayLength: 5, breakLength: Infinity })
}
