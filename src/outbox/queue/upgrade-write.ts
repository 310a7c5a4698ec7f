import type { Source } from '../../engine/records/source.js'
import { StoreError } from '../../errors/store-error.js'
import type { QueuedWrite } from './write-queue.js'

/** A write's value in today's version. With no way to get there it rejects, since no value would mean a remove. */
export async function upgradeWrite(source: Source, { local }: QueuedWrite, version: number): Promise<unknown> {
  const upgraded = local === undefined ? local : await source.upgrade(local, version)
  if (upgraded !== undefined || local === undefined) return upgraded
  throw new StoreError('NOT_SUPPORTED', `The write was made by version ${version}, and there is no "migrate" option.`)
}
