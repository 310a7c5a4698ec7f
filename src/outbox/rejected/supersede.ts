import { notReplaced } from '../../edits/changes.js'
import type { Path } from '../../edits/merge.js'
import { type Held, isNewer } from '../../engine/records/records.js'
import type { KeyOutbox } from '../key-outbox.js'
import { madeFrom, oldestFirst, type WriteQueue } from '../queue/write-queue.js'

/**
 * Notes, in the key's earlier rejected writes, which of their fields the queue's oldest write has replaced. With the
 * server's version `shown`, only the changes that are in it count.
 */
export async function markSuperseded(
  { outbox, session }: KeyOutbox,
  queue: WriteQueue,
  held: Held,
  shown?: unknown,
): Promise<void> {
  const { rejected, edits } = outbox
  const { id, key } = session
  const confirmed = queue.writes[0]!
  const changedSince = (from: unknown): Promise<Path[]> => edits.changedPaths(key, from, confirmed.local)
  for (const writeId of rejected.writeIdsOf(id)) {
    const rejection = await rejected
      .read(writeId, id, held)
      .catch((error: unknown) => (isNewer(error) ? undefined : Promise.reject(error)))
    if (!rejection || rejection.unreplaced?.length === 0 || oldestFirst(rejection.write, confirmed) >= 0) continue
    const { write, base, remote } = await rejected.upgraded(rejection)
    const before = rejection.unreplaced ?? (await edits.changedPaths(key, base, write.local))
    const keptSince = async (from: unknown): Promise<Path[]> =>
      notReplaced(before, notReplaced(await changedSince(from), shown ? await changedSince(shown) : []))
    // Writes that went as one may include older ones, whose changes the rejected write had met already.
    const older = confirmed.covers && remote ? await keptSince(remote) : []
    const unreplaced = [...new Set([...(await keptSince(madeFrom(queue, 0))), ...older])]
    if (unreplaced.length < before.length) await rejected.add(id, { ...rejection, unreplaced }, held)
  }
}
