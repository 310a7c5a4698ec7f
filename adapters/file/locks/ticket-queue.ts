import { closeSync, mkdirSync, openSync, readdirSync, renameSync, rmdirSync, unlinkSync } from 'node:fs'
import { join } from 'node:path'
import { attempt, hasCode, ifMissing } from '../fs-errors.js'
import { BEACON_NAME } from './beacons.js'

// One lock is one folder, run as Lamport's bakery: each contender has an empty file, "<number>-<beacon>", and the lowest
// holds the lock. Nobody ever writes another's name, so removing a dead ticket is safe however many do it at once.
// The calls are synchronous because each takes microseconds, which is less than a trip through the thread pool.

/** The number of a contender that has yet to take one. */
export const CHOOSING = 0
const TICKET_NAME = new RegExp(`^(\\d+)-(${BEACON_NAME.source})$`)

export interface Ticket {
  readonly number: number
  readonly beacon: string
}

/** Joins the back of the queue. */
export function takeTicket(folder: string, beacon: string): Ticket {
  const choosing = pathOf(folder, { number: CHOOSING, beacon })
  for (let tries = 1; ; tries++) {
    try {
      mkdirSync(folder, { recursive: true })
      closeSync(openSync(choosing, 'w'))
      break
    } catch (error) {
      // The last one out removed the folder just now.
      if (!hasCode(error, 'ENOENT') || tries === 100) throw error
    }
  }
  try {
    const ticket = { number: Math.max(CHOOSING, ...readTickets(folder).map(({ number }) => number)) + 1, beacon }
    renameSync(choosing, pathOf(folder, ticket))
    return ticket
  } catch (error) {
    attempt(() => dropTicket(folder, { number: CHOOSING, beacon }))
    throw error
  }
}

/** Those to wait for. With none, the lock is held. */
export function ticketsAhead(folder: string, mine: Ticket): Ticket[] {
  const isAhead = ({ number, beacon }: Ticket): boolean =>
    beacon !== mine.beacon && (number < mine.number || (number === mine.number && beacon < mine.beacon))
  const ahead = readTickets(folder).filter(isAhead)
  // A listing may miss a ticket that is being renamed. The next one cannot, since each is renamed once.
  return ahead.length > 0 ? ahead : readTickets(folder).filter(isAhead)
}

/** Whether this call removed it. */
export function dropTicket(folder: string, ticket: Ticket): boolean {
  try {
    unlinkSync(pathOf(folder, ticket))
  } catch (error) {
    return ifMissing(error) ?? false
  }
  attempt(() => rmdirSync(folder))
  return true
}

export function readTickets(folder: string): Ticket[] {
  return readdirSync(folder).flatMap((name) => {
    const [, number, beacon] = TICKET_NAME.exec(name) ?? []
    return beacon ? { number: Number(number), beacon } : []
  })
}

function pathOf(folder: string, { number, beacon }: Ticket): string {
  return join(folder, `${number}-${beacon}`)
}
