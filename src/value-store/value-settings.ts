import { aStorage, aVersion } from '../engine/settings.js'
import { aBoolean, aFunction, aName, anything, checkOptions, invalidOption } from '../options/check-options.js'
import { isObject, type Rule, withMethods } from '../options/check-options.js'
import { clone } from '../plain-data/clone.js'
import { guarded } from '../streams/stream.js'
import { recordSlot } from './record-slot.js'
import type { ValueSlot } from './value-slot.js'
import type { ValueStoreOptions } from './value-store.js'

/** A value store's checked options, with the user's types left at the door. */
export interface ValueSettings extends Pick<ValueStoreOptions<unknown>, 'name' | 'migrate' | 'inspect'> {
  readonly slot: ValueSlot
  readonly fallback: unknown
  readonly version: number
  readonly cache: boolean
  /** What every value must be. */
  readonly shape: Rule
  readonly report: (error: unknown) => void
}

const isSlot = (storage: unknown): storage is ValueSlot =>
  isObject(storage) && 'change' in storage && !('lock' in storage)

export function valueSettingsOf(given: unknown, shape = anything, fallback?: unknown): ValueSettings {
  const aPlace: Rule = [
    'a storage, such as memoryStorage() or jsonFile(path)',
    (value, path) => (isSlot(value) ? withMethods(['read', 'change', 'watch']) : aStorage)[1](value, path),
  ]
  const rules: Record<string, Rule> = {
    name: aName,
    storage: aPlace,
    default: shape,
    version: aVersion,
    migrate: aFunction,
    cache: aBoolean,
    onError: aFunction,
    // createStore checks it.
    inspect: anything,
  }
  checkOptions(given, rules, ['storage'])
  const options = given as ValueStoreOptions<unknown>
  const { name, storage, version = 0, migrate, cache = true, onError, inspect } = options
  if (!isSlot(storage) && !name) {
    throw invalidOption('The option "name" is required with this "storage": the value is kept under it.')
  }
  const report = (error: unknown): void => guarded(console.error, () => (onError ?? console.error)(error))
  return {
    slot: isSlot(storage) ? storage : recordSlot(storage, name!, report),
    fallback: options.default === undefined ? fallback : clone(options.default),
    ...(migrate && { migrate }),
    name,
    version,
    cache,
    shape,
    report,
    inspect,
  }
}
