export type { LocalforageInstance } from './instance.js'
export { localforageStorage } from './localforage-storage.js'
