import { LiveValue } from './live-value.js'
import { valueMethods } from './value-methods.js'
import { valueSettingsOf } from './value-settings.js'
import type { ValueStore, ValueStoreOptions } from './value-store.js'

/**
 * One persistent value with no server.
 *
 * @example
 * const settings = createValueStore({ storage: jsonFile('settings.json'), default: { volume: 5 } })
 * await settings.update((draft) => void draft.volume++)
 */
export function createValueStore<V>(options: ValueStoreOptions<V> & { default: V }): ValueStore<V>
/** With no `default`, the store gives `undefined` while nothing is stored. */
export function createValueStore<V = unknown>(options: ValueStoreOptions<V>): ValueStore<V, undefined>
export function createValueStore(options: unknown): unknown {
  const settings = valueSettingsOf(options)
  return valueMethods(new LiveValue(settings), settings)
}
