/** How long a server is given to finish an earlier attempt at a write. */
const PATIENCE = 60_000

/**
 * Tells the two meanings of 409 apart. On a retry it may say that an earlier attempt with the same idempotency key is
 * still running. But every offline write arrives as a retry, so a 409 that lasts must become a conflict in the end.
 */
export function watchRunningAttempts(): (writeId: string, attempt: number, status: number) => boolean {
  const firstSeen = new Map<string, number>()

  return (writeId, attempt, status) => {
    if (status === 409 && attempt > 1) {
      const since = firstSeen.get(writeId) ?? Date.now()
      firstSeen.set(writeId, since)
      if (Date.now() - since < PATIENCE) return true
    }
    firstSeen.delete(writeId)
    return false
  }
}
