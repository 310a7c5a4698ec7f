/** Runs a task when its turn comes. A task must not wait for another in the same lanes. */
export type Lanes = <Result>(task: () => Promise<Result>) => Promise<Result>

/** Runs at most `count` tasks at once, which bounds the files that are open. */
export function createLanes(count: number): Lanes {
  const lanes = Array.from({ length: count }, () => ({ length: 0, last: Promise.resolve() }))
  return (task) => {
    const lane = lanes.reduce((shortest, other) => (other.length < shortest.length ? other : shortest))
    const leave = (): void => {
      lane.length--
    }
    const result = lane.last.then(task)
    lane.length++
    lane.last = result.then(leave, leave)
    return result
  }
}
