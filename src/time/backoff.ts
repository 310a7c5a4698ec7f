/** Doubles with each round up to `maxDelay`, less up to half at random so that clients do not return in step. */
export function backoff(round: number, baseDelay: number, maxDelay: number): number {
  return Math.min(maxDelay, baseDelay * 2 ** Math.min(round, 64)) * (1 - Math.random() / 2)
}
