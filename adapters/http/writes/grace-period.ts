const GRACE_PERIOD = 60_000
const MOST_WRITES_WATCHED = 10_000

/** Tells whether a trouble with a write is still new, and so may pass. After a minute it is taken to be lasting. */
export type GracePeriod = (trouble: string, writeId: string) => boolean

export function createGracePeriod(): GracePeriod {
  const firstSeen = new Map<string, number>()
  return (trouble, writeId) => {
    const name = `${trouble} ${writeId}`
    const since = firstSeen.get(name) ?? Date.now()
    firstSeen.set(name, since)
    if (firstSeen.size > MOST_WRITES_WATCHED) firstSeen.delete(firstSeen.keys().next().value!)
    return Date.now() - since < GRACE_PERIOD
  }
}
