import type { keyMachine } from '../../machines/key/key-machine.js'
import { mutableKeyMachine } from '../../machines/key/mutable-key-machine.js'
import { ActorPool, type PooledEngine } from '../engine/actors/actor-pool.js'
import { Engine } from '../engine/engine.js'
import type { Settings } from '../engine/settings.js'
import { storeMethods } from '../engine/store-methods.js'
import { keyId } from '../keys/key-id.js'
import {
  aBoolean,
  aFunction,
  anAmount,
  anything,
  aPositiveCount,
  checkOption,
  checkOptions,
  oneOf,
  optionsOf,
  type Rule,
  withMethods,
} from '../options/check-options.js'
import { applyRecipe } from '../plain-data/apply-recipe.js'
import { checkValue } from '../plain-data/check-value.js'
import { clone } from '../plain-data/clone.js'
import { isPlainObject } from '../plain-data/is-plain-object.js'
import type { MutableStore, WaitOptions, WriteOptions, WriteResult } from '../store/mutable-store.js'
import { outboxMethods } from './outbox-methods.js'
import { Outbox, type OutboxOptions } from './outbox.js'
import { findRejected, retryRejected } from './rejected/retry-rejected.js'
import { writersOf } from './writers.js'

export function writingRules(): Record<string, Rule> {
  const hooks = { post: aFunction, remove: aFunction, adopt: aFunction, onSuccess: aFunction, onFailure: aFunction }
  const [, isLiteral] = optionsOf(hooks, ['post'])
  const [, isInstance] = withMethods(['post'], Object.keys(hooks))
  const isUpdater: Rule[1] = (value, path) =>
    typeof value === 'function' || (isPlainObject(value) ? isLiteral : isInstance)(value, path)
  const aTimeout: Rule = ['a number above 0', (value) => typeof value === 'number' && value > 0]
  return {
    updater: ['a function or { post }', isUpdater],
    bookkeeper: withMethods(['getLastFailedSync', 'setLastFailedSync', 'clear', 'clearAll']),
    syncRetry: optionsOf({ baseDelay: anAmount, maxDelay: anAmount, timeout: aTimeout }),
    syncConcurrency: aPositiveCount,
    paused: aBoolean,
    coalesce: aBoolean,
    resolveConflict: aFunction,
    onUnsyncedRead: oneOf('keep-local', 'take-remote'),
  }
}

/** A mutable store on options that have been checked, and the outbox behind it. */
export function openMutableStore(settings: Settings & OutboxOptions): {
  store: MutableStore<unknown, unknown>
  outbox: Outbox
} {
  const createPool = (parts: Engine): ActorPool => new ActorPool(parts, writersOf(parts.outbox as Outbox))
  const engine = new Engine(settings, mutableKeyMachine as unknown as typeof keyMachine, createPool, {
    paused: settings.paused ?? false,
    takesRemote: settings.onUnsyncedRead === 'take-remote',
    hasBookkeeper: settings.bookkeeper !== undefined,
    createOutbox: (owner) => new Outbox(owner as PooledEngine, settings),
  })
  const outbox = engine.outbox as Outbox
  const waitRules = { wait: oneOf('local', 'server') }
  const writeRules = { ...waitRules, base: anything }

  async function write(key: unknown, value: unknown, how?: WriteOptions<unknown>): Promise<WriteResult> {
    checkOptions(how, writeRules)
    checkValue(value, 'The call to `write`', 'Use `remove` to delete a key.')
    return engine.change(keyId(key), 'write', {
      value: clone(value),
      base: clone(how?.base),
      isEdit: how?.base !== undefined,
      wait: how?.wait,
    })
  }

  async function update(key: unknown, recipe: (draft: never) => unknown, how?: WaitOptions): Promise<WriteResult> {
    checkOptions(how, waitRules)
    checkOption('recipe', recipe, aFunction)
    return engine.change(keyId(key), 'update', {
      make: (current: unknown) => applyRecipe(current, recipe),
      isEdit: true,
      wait: how?.wait,
    })
  }

  async function remove(key: unknown, how?: WaitOptions): Promise<WriteResult> {
    engine.checkOpen()
    checkOptions(how, waitRules)
    outbox.checkCanRemove()
    return engine.change(keyId(key), 'remove', { wait: how?.wait })
  }

  async function retry(writeId: string, recipe?: (draft: never) => unknown, how?: WaitOptions): Promise<WriteResult> {
    checkOptions(how, waitRules)
    const rejected = await findRejected(outbox, writeId, recipe)
    if (rejected.value === undefined) outbox.checkCanRemove()
    const finish = (value: unknown): unknown => (recipe ? applyRecipe(clone(value), recipe) : value)
    return (await retryRejected(outbox, rejected, finish, how)).result
  }

  const methods = outboxMethods(outbox)
  const store = storeMethods(engine, (key) => ({
    write: ({ value, base }) => write(key, value, { base, wait: 'local' }),
    remove: () => remove(key, { wait: 'local' }),
    sync: () => engine.send(keyId(key), { type: 'sync' }),
  }))
  return {
    outbox,
    store: Object.assign(store, methods, { write, update, remove, retry }) as unknown as MutableStore<unknown, unknown>,
  }
}
