import { checkKey } from './check-key.js'
import { PrefixMap } from './prefix-map.js'

/** Makes calls that touch the same records take effect in the order made. Both methods check their keys. */
export interface CallOrder {
  /** Runs the task once the earlier calls that touch any of these keys have settled. */
  onKeys<Result>(keys: readonly string[], task: () => Result | Promise<Result>): Promise<Result>
  /** Runs the task once the earlier calls that touch anything under `prefix` have settled. */
  onPrefix<Result>(prefix: string, task: () => Result | Promise<Result>): Promise<Result>
}

type Settled = Promise<unknown>

/**
 * Orders an adapter's calls, so that a slow codec or disk cannot let an older `set` land on top of a newer one.
 *
 * @example
 * const data = codec.encode(key, value)
 * await order.onKeys([key], async () => table.put(key, await data))
 */
export function createCallOrder(): CallOrder {
  const lastOnKey = new PrefixMap<Settled>()
  const lastOnPrefix = new Map<string, Settled>()

  function run<Result>(
    earlier: (Settled | undefined)[],
    task: () => Result | Promise<Result>,
    names: readonly string[],
    last: PrefixMap<Settled> | Map<string, Settled>,
  ): Result | Promise<Result> {
    const waits = earlier.filter((call) => call !== undefined)
    const result = waits.length > 0 ? Promise.all(waits).then(task) : task()
    if (!(result instanceof Promise)) return result
    const forget = (): void => {
      for (const name of names) if (last.get(name) === settled) last.delete(name)
    }
    const settled: Settled = result.then(forget, forget)
    for (const name of names) last.set(name, settled)
    return result
  }

  return {
    async onKeys(keys, task) {
      keys.forEach(checkKey)
      const earlier = keys.map((key) => lastOnKey.get(key))
      for (const [prefix, call] of lastOnPrefix) if (keys.some((key) => key.startsWith(prefix))) earlier.push(call)
      return run(earlier, task, keys, lastOnKey)
    },
    async onPrefix(prefix, task) {
      checkKey(prefix)
      const earlier = lastOnKey.keys(prefix).map((key) => lastOnKey.get(key))
      for (const [other, call] of lastOnPrefix)
        if (other.startsWith(prefix) || prefix.startsWith(other)) earlier.push(call)
      return run(earlier, task, [prefix], lastOnPrefix)
    },
  }
}
