/** How long a batch waits for stragglers that are still reading the disk: after its latest member, and in all. */
const LONGEST_GAP = 500
const LONGEST_WAIT = 2000

interface Member<T, R> {
  readonly item: T
  readonly signal: AbortSignal
  readonly resolve: (result: R | Promise<R>) => void
  readonly reject: (error: unknown) => void
}

/** Gives each item's result, in order. One that fails by itself is a rejected promise. */
export type RunBatch<T, R> = (items: T[], signal: AbortSignal) => Promise<(R | Promise<R>)[]>

/**
 * Gathers the items added in one tick, and runs them together. `isGathering` keeps the batch open while more are on
 * their way. A batch's signal aborts when all of its members' have. Its timer is real, as it stands for "next tick".
 */
export function createBatcher<T, R>(
  run: RunBatch<T, R>,
  maxSize: number,
): (item: T, signal: AbortSignal, isGathering?: () => boolean) => Promise<R> {
  let members: Member<T, R>[] = []
  let timer: ReturnType<typeof setTimeout> | undefined
  let lastAddedAt = 0

  function flush(): void {
    const batch = members.filter(({ signal }) => !signal.aborted)
    for (const { signal, reject } of members) if (signal.aborted) reject(signal.reason)
    clearTimeout(timer)
    members = []
    if (batch.length === 0) return
    const controller = new AbortController()
    let wanted = batch.length
    for (const { signal } of batch)
      signal.addEventListener('abort', () => --wanted === 0 && controller.abort(), { once: true })
    run(
      batch.map(({ item }) => item),
      controller.signal,
    ).then(
      (results) => batch.forEach(({ resolve }, index) => resolve(results[index]!)),
      (error: unknown) => batch.forEach(({ reject }) => reject(error)),
    )
  }

  return (item, signal, isGathering) =>
    new Promise((resolve, reject) => {
      const count = members.push({ item, signal, resolve, reject })
      lastAddedAt = performance.now()
      if (count >= maxSize) return flush()
      if (count > 1) return
      const deadline = lastAddedAt + LONGEST_WAIT
      const look = (): void => {
        if (isGathering?.() && performance.now() < Math.min(deadline, lastAddedAt + LONGEST_GAP))
          timer = setTimeout(look)
        else flush()
      }
      timer = setTimeout(look)
    })
}
