import type { keyMachine } from '../machines/key/key-machine.js'
import { mutableKeyMachine } from '../machines/key/mutable-key-machine.js'
import {
  aBoolean,
  aCount,
  aFunction,
  anAmount,
  anything,
  checkOption,
  checkOptions,
  oneOf,
  optionsOf,
  type Rule,
  withMethods,
} from './check-options.js'
import { Engine } from './engine/engine.js'
import { type Settings, settingsOf } from './engine/settings.js'
import { storeMethods } from './engine/store-methods.js'
import type { Fetched } from './fetcher.js'
import { type Key, keyId } from './key-id.js'
import type { MutableStore, MutableStoreOptions, WaitOptions, WriteOptions, WriteResult } from './mutable-store.js'
import { outboxMethods } from './outbox/outbox-methods.js'
import { Outbox, type OutboxOptions } from './outbox/outbox.js'
import { checkValue } from './values/check-value.js'
import { clone } from './values/clone.js'
import { isPlainObject } from './values/is-plain-object.js'

function writingRules(): Record<string, Rule> {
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
    syncConcurrency: ['a whole number, 1 or more', (value, path) => value !== 0 && aCount[1](value, path)],
    paused: aBoolean,
    coalesce: aBoolean,
    resolveConflict: aFunction,
    onUnsyncedRead: oneOf('keep-local', 'take-remote'),
  }
}

/**
 * A store that reads and writes. An edit shows at once, is kept while the server is out of reach, and is delivered when
 * it is back.
 *
 * @example
 * const notes = createMutableStore({ name: 'notes', storage, fetcher, updater: (id, note) => api.put(id, note) })
 * await notes.update(1, (note) => { note.done = true })
 */
export function createMutableStore<K = Key, R = unknown, L = Fetched<R>, V = L, P = unknown>(
  options: MutableStoreOptions<K, R, L, V, P>,
): MutableStore<K, V, P, Fetched<R>> {
  const settings = settingsOf(options, writingRules(), ['updater']) as Settings & OutboxOptions
  const engine = new Engine(settings, mutableKeyMachine as unknown as typeof keyMachine, {
    paused: settings.paused ?? false,
    takesRemote: settings.onUnsyncedRead === 'take-remote',
    hasBookkeeper: settings.bookkeeper !== undefined,
    createOutbox: (owner) => new Outbox(owner, settings),
  })
  const outbox = engine.outbox as Outbox
  const waitRules = { wait: oneOf('local', 'server') }
  const writeRules = { ...waitRules, base: anything }

  async function write(key: unknown, value: unknown, how?: WriteOptions<unknown>): Promise<WriteResult> {
    checkOptions(how, writeRules)
    checkValue(value, 'The call to `write`', 'Use `remove` to delete a key.')
    return engine.change(keyId(key), 'write', { value: clone(value), base: clone(how?.base), wait: how?.wait })
  }

  async function update(key: unknown, recipe: unknown, how?: WaitOptions): Promise<WriteResult> {
    checkOptions(how, waitRules)
    checkOption('recipe', recipe, aFunction)
    return engine.change(keyId(key), 'update', { recipe, wait: how?.wait })
  }

  async function remove(key: unknown, how?: WaitOptions): Promise<WriteResult> {
    engine.checkOpen()
    checkOptions(how, waitRules)
    outbox.checkCanRemove()
    return engine.change(keyId(key), 'remove', { wait: how?.wait })
  }

  const methods = outboxMethods(outbox)
  const store = storeMethods(engine, (key) => ({
    write: ({ value, base }) => write(key, value, { base, wait: 'local' }),
    remove: () => remove(key, { wait: 'local' }),
    sync: () => engine.send(keyId(key), { type: 'sync' }),
  }))
  return { ...store, ...methods, write, update, remove } as unknown as MutableStore<K, V, P, Fetched<R>>
}
