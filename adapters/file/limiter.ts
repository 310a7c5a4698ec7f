/** Runs a task when there is room. A task must not wait for another of the same limiter. */
export type Limiter = <Result>(task: () => Promise<Result>) => Promise<Result>

/** Runs at most `count` tasks at once, which bounds the files that are open. */
export function createLimiter(count: number): Limiter {
  const limiter = Array.from({ length: count }, () => ({ length: 0, last: Promise.resolve() }))
  return (task) => {
    const lane = limiter.reduce((shortest, other) => (other.length < shortest.length ? other : shortest))
    const leave = (): void => {
      lane.length--
    }
    const result = lane.last.then(task)
    lane.length++
    lane.last = result.then(leave, leave)
    return result
  }
}
