import { closeSync, mkdirSync, openSync, readdirSync, statSync, unlinkSync } from 'node:fs'
import { join } from 'node:path'
import { attempt, ifMissing } from '../fs-errors.js'

// Changes are told as lines in a log, "<number>.log", of which the highest number is current. A log is erased by starting
// the next and removing it. Readers keep theirs open, so they can still finish it; one who finds a number skipped knows
// that it has missed notices.

/** A changed key, or a prefix under which anything may have changed. */
export type Notice = ({ key: string } | { prefix: string }) & { origin?: string | undefined }

/** One line of a log. `by` is the storage object that wrote it. */
export type NoticeLine = Notice & { by: string }

export function logPath(folder: string, number: number): string {
  return join(folder, `${number}.log`)
}

/** The number of the current log, if there is one. */
export function currentLog(folder: string): number | undefined {
  return logsIn(folder).at(-1)
}

/** The number of the current log, which is made if there is none. */
export function ensureLog(folder: string): number {
  const current = currentLog(folder)
  if (current !== undefined) return current
  mkdirSync(folder, { recursive: true })
  // Those who start at once agree on this, and a folder that is made anew does not repeat its numbers.
  const first = Math.floor((statSync(folder).birthtimeMs || Date.now()) * 1000)
  closeSync(openSync(logPath(folder, first), 'a'))
  return first
}

/** Erases all notices so far. A `step` of 2 also tells readers that they have missed some. */
export function startNextLog(folder: string, step: 1 | 2 = 1): void {
  const numbers = logsIn(folder)
  const current = numbers.at(-1)
  if (current === undefined) return
  attempt(() => closeSync(openSync(logPath(folder, current + step), 'a')))
  for (const number of numbers) attempt(() => unlinkSync(logPath(folder, number)))
}

function logsIn(folder: string): number[] {
  try {
    const names = readdirSync(folder).filter((name) => /^[1-9]\d{0,15}\.log$/.test(name))
    return names.map((name) => Number.parseInt(name)).sort((a, b) => a - b)
  } catch (error) {
    return ifMissing(error) ?? []
  }
}
