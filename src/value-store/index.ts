export { createListStore } from './create-list-store.js'
export { createValueStore } from './create-value-store.js'
export type { StoredValue, ValueSlot } from './value-slot.js'
export type { ListStore, ValueState, ValueStore, ValueStoreOptions } from './value-store.js'
