import { buildUrl, type UrlPart } from '../build-url.js'
import { cutShort, readChain, type Reading } from './list-chain.js'
import type { Fields, Rest } from './rest-options.js'

/** The length that every server is asked to support (RFC 9110, 4.1). */
const LONGEST_URL = 8000
const MAX_READINGS = 3

/**
 * Every item at `url`. The collection drops what a whole list lacks, and an item that slides from one page to the page
 * before, while the two are read, is on neither. So a list of several pages is read again if its total changed on the
 * way, or if it lacks one of the `expected` ids for the first time.
 */
export async function readAll(
  rest: Rest,
  url: string,
  signal: AbortSignal,
  expected?: () => PromiseLike<readonly unknown[]> | readonly unknown[],
): Promise<Fields[]> {
  const readings: Reading[] = []
  while (readings.length < MAX_READINGS) {
    const reading = await readChain(rest, url, signal)
    const { items, pages, totals, lostPage } = reading
    const isNewlyMissing = (id: unknown): boolean => !items.has(id) && (readings.at(-1)?.items.has(id) ?? true)
    const isWhole = async (): Promise<boolean> =>
      totals.size <= 1 && !isShort(reading) && !(await expected?.())?.some(isNewlyMissing)
    if (!lostPage && (pages === 1 || (await isWhole()))) return [...items.values()]
    readings.push(reading)
  }
  const all = merged(readings)
  if (all.lostPage) throw all.lostPage
  // A join may give a row twice, and count it twice. Rows that shift would not do so alike each time.
  const hasDoubles = readings.every(
    ({ items, rows, totals }) => items.size === all.items.size && totals.size === 1 && totals.has(rows),
  )
  if (isShort(all) && !hasDoubles) throw cutShort(all)
  return [...all.items.values()]
}

function isShort({ items, totals }: Reading): boolean {
  return totals.size > 0 && items.size < Math.min(...totals)
}

/** For a list that never holds still: the last reading, and after it the items that only earlier ones had. */
function merged(readings: readonly Reading[]): Reading {
  const items = new Map<unknown, Fields>()
  for (const reading of readings.toReversed()) {
    for (const [id, item] of reading.items) if (!items.has(id)) items.set(id, item)
  }
  return { ...readings.at(-1)!, items }
}

/** The items with these ids, in as few requests as URLs of a safe length allow. */
export async function readMany(rest: Rest, name: string, ids: UrlPart[], signal: AbortSignal): Promise<Fields[]> {
  if (ids.length === 0) return []
  const url = buildUrl(rest.baseUrl, [], { [name]: ids })
  if (url.length <= LONGEST_URL || ids.length === 1) return readAll(rest, url, signal, () => ids)
  const middle = Math.ceil(ids.length / 2)
  const halves = [ids.slice(0, middle), ids.slice(middle)]
  return (await Promise.all(halves.map((half) => readMany(rest, name, half, signal)))).flat()
}
