export { dehydrate } from './dehydrate.js'
export { hydrate } from './hydrate.js'
export type { NamedStores } from './named-stores.js'
