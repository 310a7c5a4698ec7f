import { StoreError } from '../../src/index.js'
import type { ScriptRunner } from './script-runner.js'
import { EVICTING_POLICY } from './scripts.js'
import type { Warn } from './warnings.js'

/** The settings can change while Redis runs, and with a failover. */
const TRUSTED_FOR = 1000

/** Gives a function that finds out, in the background, whether the node that has `keys` may evict them. */
export function createEvictionCheck(runner: ScriptRunner, keys: readonly string[], warn: Warn): () => void {
  let nextAt = 0

  async function check(): Promise<void> {
    nextAt = Infinity
    const policy = String(await runner.run(EVICTING_POLICY, keys, []))
    if (!policy) return void (nextAt = performance.now() + TRUSTED_FOR)
    const message =
      `Redis has maxmemory-policy ${policy}, so when it is full it may evict the whole outbox, with writes that were ` +
      'accepted. Set maxmemory-policy to noeviction, or keep this store in a Redis that has it.'
    warn(new StoreError('INVALID_OPTION', message), ({ durable }) => Boolean(durable))
  }

  return () => {
    // The store's own calls report an outage.
    if (performance.now() >= nextAt) check().catch(() => (nextAt = 0))
  }
}
