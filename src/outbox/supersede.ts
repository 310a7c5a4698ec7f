import { notReplaced } from '../edits/changes.js'
import { type Held, isNewer } from '../engine/records.js'
import type { KeyOutbox } from './key-outbox.js'
import { type Ledger, madeFrom, oldestFirst } from './ledger.js'

/** Notes, in the key's earlier rejected writes, which of their fields the ledger's oldest write has replaced. */
export async function markSuperseded({ outbox, session }: KeyOutbox, ledger: Ledger, held: Held): Promise<void> {
  const { rejected, edits } = outbox
  const { id, key } = session
  const confirmed = ledger.writes[0]!
  for (const writeId of rejected.writeIdsOf(id)) {
    const rejection = await rejected
      .read(writeId, id, held)
      .catch((error: unknown) => (isNewer(error) ? undefined : Promise.reject(error)))
    if (!rejection || rejection.unreplaced?.length === 0 || oldestFirst(rejection.write, confirmed) >= 0) continue
    const { write, base } = await rejected.upgraded(rejection)
    const before = rejection.unreplaced ?? (await edits.changedPaths(key, base, write.local))
    const unreplaced = notReplaced(before, await edits.changedPaths(key, madeFrom(ledger, 0), confirmed.local))
    if (unreplaced.length < before.length) await rejected.add(id, { ...rejection, unreplaced }, held)
  }
}
