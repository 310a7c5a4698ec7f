import type { KeyFacts, KeyName } from '../../src/inspection/store-inspector.js'
import { printLine } from './print-value.js'

const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
] as const

export function ageText(age: number | undefined): string {
  if (age === undefined) return '–'
  const [unit, size] = UNITS.find(([, size]) => age >= size) ?? ['s', 1000]
  return `${Math.floor(Math.max(0, age) / size)} ${unit}`
}

/** A string keeps its quotes, as `1` and `'1'` are different keys. */
export function keyText({ kind, key }: KeyName): string {
  if (kind === 'key') return printLine(key, 300)
  return key === undefined ? kind : `${kind} ${printLine(key, 300)}`
}

/** What the key is doing, or else how its value stands. The tone picks a colour. */
export function stateOf({ states = {}, value, isStale, pendingWrites }: KeyFacts): { text: string; tone: string } {
  const busy = Object.values(states).filter((state) => state !== 'idle')
  if (busy.length > 0) return { text: busy.join(', '), tone: busy.includes('waitingToRetry') ? 'warn' : 'busy' }
  if (pendingWrites > 0) return { text: 'unsent', tone: 'warn' }
  if (value === undefined) return { text: 'no value', tone: 'quiet' }
  return isStale ? { text: 'stale', tone: 'warn' } : { text: 'fresh', tone: 'good' }
}

/** An error that has been stored is a plain object with a name and a message. */
export function errorText(error: unknown): string {
  const { name, message } = Object(error) as Partial<Error>
  return typeof message === 'string' ? `${name ?? 'Error'}: ${message.slice(0, 500)}` : printLine(error, 500)
}

export const countText = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`
