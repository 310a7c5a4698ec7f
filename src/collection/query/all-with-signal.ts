/**
 * Does the work for all items at once, each under a signal of its own that aborts with the given one. Node warns of a leak
 * when more than ten listen to one signal.
 */
export async function allWithSignal<T, R>(
  items: readonly T[],
  signal: AbortSignal | undefined,
  work: (item: T, signal: AbortSignal | undefined) => Promise<R>,
): Promise<R[]> {
  if (!signal) return Promise.all(items.map((item) => work(item, undefined)))
  signal.throwIfAborted()
  const parts = items.map(() => new AbortController())
  const abort = (): void => parts.forEach((part) => part.abort(signal.reason))
  signal.addEventListener('abort', abort)
  const results = items.map((item, index) => work(item, parts[index]!.signal))
  void Promise.allSettled(results).then(() => signal.removeEventListener('abort', abort))
  return Promise.all(results)
}
