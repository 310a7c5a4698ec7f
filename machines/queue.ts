/**
 * An immutable first-in, first-out queue with O(1) operations, for a chart's context. Versions share one array, which
 * only ever grows at its end, so an older version still sees its own items.
 */
export interface Queue<T> {
  readonly items: readonly T[]
  readonly from: number
  readonly to: number
}

export const EMPTY_QUEUE: Queue<never> = { items: [], from: 0, to: 0 }

export function push<T>({ items, from, to }: Queue<T>, item: T): Queue<T> {
  // Copy when another version has grown the array, or when most of it has been taken.
  const kept = to === items.length && from * 2 < to ? (items as T[]) : items.slice(from, to)
  kept.push(item)
  return { items: kept, from: kept === items ? from : 0, to: kept.length }
}

/** Takes items from the front, up to and including the first for which `isLast` holds. */
export function takeThrough<T>(queue: Queue<T>, isLast: (item: T) => boolean): [taken: T[], rest: Queue<T>] {
  let end = queue.from
  while (end < queue.to) if (isLast(queue.items[end++]!)) break
  return [queue.items.slice(queue.from, end), end === queue.to ? EMPTY_QUEUE : { ...queue, from: end }]
}
