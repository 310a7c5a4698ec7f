import type { Path } from '../../edits/merge.js'
import { readOnce } from '../../engine/read/read-methods.js'
import { reading } from '../../engine/records/storage-error.js'
import { StoreError } from '../../errors/store-error.js'
import { keyOf } from '../../keys/key-id.js'
import { aFunction, aName, checkOption } from '../../options/check-options.js'
import type { WaitOptions, WriteResult } from '../../store/mutable-store.js'
import type { Outbox } from '../outbox.js'

/** A rejected write, with its values in the readers' form. */
export interface Rejected {
  readonly writeId: string
  readonly id: string
  readonly base: unknown
  readonly value: unknown
  readonly unreplaced: readonly Path[] | undefined
}

export function notRejected(writeId: string): StoreError {
  return new StoreError('NO_DATA', `No rejected write has the id "${writeId}". It may have been retried or discarded.`)
}

/** Checks the arguments of `retry`, and gives the write that they name. */
export async function findRejected(outbox: Outbox, writeId: string, recipe: unknown): Promise<Rejected> {
  const { engine, rejected, edits } = outbox
  engine.checkOpen()
  checkOption('writeId', writeId, aName)
  if (recipe !== undefined) checkOption('recipe', recipe, aFunction)
  if (!rejected.ids.has(writeId)) await reading(() => rejected.refresh())
  const id = rejected.ids.get(writeId)
  const stored = id !== undefined && (await reading(() => rejected.read(writeId, id)))
  if (!stored) throw notRejected(writeId)
  const rejection = await rejected.upgraded(stored)
  const [base, value] = await edits.outputsOf(keyOf(id), [rejection.base, rejection.write.local])
  if (recipe && edits.lens.get(value) === undefined)
    throw new StoreError('INVALID_VALUE', 'The rejected write is a delete, so a recipe has nothing to edit.')
  return { writeId, id, base, value, unreplaced: rejection.unreplaced }
}

/**
 * Makes a rejected write's changes on the current value, and queues what `finish` makes of that in its place. It resolves
 * when that is stored, or has failed, with the promise of its result.
 */
export async function retryRejected(
  { engine, edits }: Outbox,
  { writeId, id, base, value }: Rejected,
  finish: (value: unknown, current: unknown) => unknown,
  how: WaitOptions | undefined,
): Promise<{ result: Promise<WriteResult> }> {
  const isEdit = edits.lens.get(value) !== undefined
  // As for an update, a key with no local value is fetched. One that the server lacks is written whole.
  if (isEdit && edits.lens.get(base) !== undefined && !engine.memory.peek(id)) {
    await readOnce(engine, id, 'cached', () => {}).catch((error: unknown) => {
      if ((error as StoreError | undefined)?.code !== 'NO_DATA') throw error
    })
  }
  const mend = (current: unknown): unknown => finish(isEdit ? edits.apply(base, value, current) : value, current)
  const result = engine.change<WriteResult>(id, 'write', { writeId, mend, isEdit, wait: how?.wait })
  result.catch(() => {})
  await engine.underWay.stored()
  return { result }
}
