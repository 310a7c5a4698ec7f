/** Under Node, as in an app's tests, a timer or a channel in the background must not keep the process running. */
export function unref(handle: unknown): void {
  ;(handle as { unref?(): void }).unref?.()
}

export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => unref(setTimeout(resolve, ms)))
}

/** Gives a function that says how long ago this was called. One clock stops in sleep, and the other can be set back. */
export function stopwatch(): () => number {
  const [wall, steady] = [Date.now(), performance.now()]
  return () => Math.max(Date.now() - wall, performance.now() - steady)
}

/** Pauses for a second, and gives the time that passed. Little of it counts if this tab did not run, as in sleep. */
export async function tick(): Promise<number> {
  const elapsed = stopwatch()
  await pause(1000)
  return Math.min(elapsed(), 3000)
}
