// What the outbox and the HTTP adapter must agree on about an edit. The package does not export it.
export { equal, own } from '../plain-data/equal.js'
export { hasChanges } from './changes.js'
export { withDelivery } from './delivery.js'
export { applyEdit, clashesOf, valueAt } from './merge.js'
export { isStoredFormOf } from './own-changes.js'
export { factsOf, type WriteFacts } from './write-facts.js'
