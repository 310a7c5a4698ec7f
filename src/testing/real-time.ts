// Taken at import, so that fake timers which a test installs later cannot stall a wait.
const { setTimeout: start, clearTimeout: stop } = globalThis

/** Runs `callback` after `ms` of real time. Returns the function that cancels it. */
export function afterRealTime(ms: number, callback: () => void): () => void {
  const id = start(callback, ms)
  return () => stop(id)
}

/** Resolves once every chain of promises that waits on no timer and no I/O has run to its end. */
export function promisesSettled(): Promise<void> {
  return new Promise((resolve) => afterRealTime(0, resolve))
}
