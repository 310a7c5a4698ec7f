import type { ReadPolicy } from '../../../machines/read-response.js'
import { aSignal } from '../../engine/read/read-methods.js'
import { aBoolean, checkOptions, invalidOption, optionsOf } from '../../options/check-options.js'

/** Where a read may look. One that is left out is not used. */
export interface DataSources {
  readonly memory?: boolean | undefined
  readonly disk?: boolean | undefined
  readonly remote?: boolean | undefined
}

/**
 * The usual choices of where a read may look.
 *
 * @example
 * await posts.findAll({ sources: DataSources.localOnly })
 */
export const DataSources: Readonly<Record<'all' | 'localOnly' | 'remoteOnly', DataSources>> = {
  all: { memory: true, disk: true, remote: true },
  localOnly: { memory: true, disk: true, remote: false },
  remoteOnly: { memory: false, disk: false, remote: true },
}

export interface FindOptions {
  /** Default `DataSources.all`. */
  sources?: DataSources | undefined
  /** Also fetch, in the background if there is a local answer. */
  refresh?: boolean | undefined
  signal?: AbortSignal | undefined
}

/** A read's options, checked. */
export interface Reading {
  readonly memory: boolean
  readonly disk: boolean
  readonly remote: boolean
  readonly refresh: boolean
  readonly signal: AbortSignal | undefined
}

export function readingOf(options: FindOptions | undefined): Reading {
  const sourceRules = { memory: aBoolean, disk: aBoolean, remote: aBoolean }
  checkOptions(options, { sources: optionsOf(sourceRules), refresh: aBoolean, signal: aSignal })
  const { memory = false, disk = false, remote = false } = options?.sources ?? DataSources.all
  if (!memory && !disk && !remote) throw invalidOption('The option "sources" must allow memory, disk or remote.')
  return { memory, disk, remote, refresh: remote && options?.refresh === true, signal: options?.signal }
}

/** The store's policy for a read, or `undefined` if it has nowhere left to look. */
export function policyOf({ memory, disk, remote }: Reading, isInMemory: boolean): ReadPolicy | undefined {
  if (!disk && !(memory && isInMemory)) return remote ? 'fresh' : undefined
  return !remote ? 'local-only' : memory ? 'cached' : 'skip-memory'
}
