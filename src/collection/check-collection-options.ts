import { storeRules } from '../engine/settings.js'
import {
  aFunction,
  aName,
  aPositiveCount,
  checkOption,
  checkOptions,
  invalidOption,
  isObject,
  optionsOf,
  type Rule,
  withMethods,
} from '../options/check-options.js'
import { writingRules } from '../outbox/open-mutable-store.js'
import { CORE } from './core.js'

const SHARED =
  'name storage maxAge onStale retry fetchTimeout version migrate onError inspect clock syncRetry syncConcurrency paused coalesce resolveConflict onUnsyncedRead'

/** Throws `INVALID_OPTION` for the first option that is unknown, missing or wrong. */
export function checkCollectionOptions(options: unknown): void {
  const rules = { ...storeRules(), ...writingRules() }
  const forms = ['find', 'observe', 'insert', 'update', 'upsert', 'delete'].flatMap((verb) => [
    `${verb}One`,
    `${verb}Many`,
  ])
  const methods = [...forms, 'findAll', 'observeAll', 'deleteAll', 'findPage']
  const [, hasMethods] = withMethods([], methods)
  const aTarget: Rule = [
    "a collection, a function that gives one, or 'self'",
    (value) => value === 'self' || typeof value === 'function' || (isObject(value) && CORE in value),
  ]
  const anEdge = optionsOf({ field: aName, collection: aTarget }, ['field', 'collection'])
  const [, isPolicy] = rules.memory!
  checkOptions(
    options,
    {
      remote: [
        'an object with methods such as findOne and findAll',
        (value, path) => hasMethods(value, path) && methods.some((name) => name in (value as object)),
      ],
      ...Object.fromEntries(SHARED.split(' ').map((name) => [name, rules[name]!])),
      idField: aName,
      generateId: aFunction,
      maxBatchSize: aPositiveCount,
      memory: [
        'false, or limits on size and age',
        (value, path) => isPolicy(value, path) && !Object(value).weigher && !Object(value).get,
      ],
      edges: [
        'an object',
        (value, path) =>
          isObject(value) &&
          Object.entries(value).every(([name, edge]) => (checkOption(`${path}.${name}`, edge, anEdge), true)),
      ],
    },
    ['remote'],
  )
  const { storage, name } = options as { storage?: unknown; name?: unknown }
  if (storage && !name) {
    throw invalidOption('The option "name" is required with "storage": the collection keeps its records under it.')
  }
}
