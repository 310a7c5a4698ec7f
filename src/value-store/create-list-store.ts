import { StoreError } from '../errors/store-error.js'
import { aFunction, checkOption } from '../options/check-options.js'
import { checkValue } from '../plain-data/check-value.js'
import { clone } from '../plain-data/clone.js'
import { equal } from '../plain-data/equal.js'
import { LiveValue } from './live-value.js'
import { valueMethods } from './value-methods.js'
import { valueSettingsOf } from './value-settings.js'
import type { ListStore, ValueStore, ValueStoreOptions } from './value-store.js'

/**
 * A value store that holds an array, empty by default.
 *
 * @example
 * const pets = createListStore<Pet>({ name: 'pets', storage: fileStorage('./data') })
 * await pets.plus({ name: 'Mylo' })
 */
export function createListStore<Item = unknown>(options: ValueStoreOptions<Item[]>): ListStore<Item> {
  const settings = valueSettingsOf(options, ['an array', Array.isArray], [])
  const live = new LiveValue(settings)
  const change = async (edit: (list: Item[]) => Item[]): Promise<Item[]> =>
    clone((await live.change((list) => edit(list as Item[]))) as Item[])

  return {
    ...(valueMethods(live, settings) as unknown as ValueStore<Item[]>),
    at: async (index) => {
      checkOption('index', index, ['a whole number', Number.isInteger])
      return clone(((await live.read()).value as Item[]).at(index))
    },
    plus: async (...items) => {
      const added = clone(items)
      return change((list) => [...list, ...added])
    },
    minus: async (...items) => {
      const removed = clone(items)
      return change((list) => list.filter((item) => !removed.some((other) => equal(item, other))))
    },
    map: async (callback) => {
      checkOption('change', callback, aFunction)
      return change((list) => clone(list.map((item, index) => checkItem(callback(item, index)))))
    },
  }
}

function checkItem<Item>(item: Item): Item {
  if (!(item instanceof Promise)) return checkValue(item, 'The callback of `map`')
  item.catch(() => {})
  throw new StoreError('INVALID_VALUE', 'The callback of `map` must not be async. Await what it needs before the call.')
}
