import { aFunction, checkOption } from '../options/check-options.js'
import { applyRecipe } from '../plain-data/apply-recipe.js'
import { checkValue } from '../plain-data/check-value.js'
import { clone } from '../plain-data/clone.js'
import { createStream } from '../streams/stream.js'
import type { LiveValue } from './live-value.js'
import type { ValueSettings } from './value-settings.js'
import type { ValueStore } from './value-store.js'

/** The face of a value store. Every value is copied on its way in and on its way out. */
export function valueMethods(live: LiveValue, { fallback, report }: ValueSettings): ValueStore<unknown> {
  const { shown } = live
  const replace = async (value: unknown): Promise<void> => void (await live.change(() => value))
  const close = (): Promise<void> => live.close()
  const store: Omit<ValueStore<unknown>, typeof Symbol.asyncDispose> = {
    get: async () => clone((await live.read()).value),
    peek: () => (live.isClosed ? undefined : shown.peek()),
    set: async (value) => replace(clone(checkValue(value, 'The call to `set`', 'Use `delete` to remove the value.'))),
    update: async (recipe) => {
      checkOption('recipe', recipe, aFunction)
      return clone(await live.change((value) => applyRecipe(value, recipe)))
    },
    delete: () => replace(undefined),
    reset: () => replace(fallback),
    updates: createStream((sink) => live.follow(sink), report),
    state: {
      get: shown.state.get,
      subscribe: (listener) => {
        const subscription = shown.state.subscribe(listener)
        if (shown.state.get().status !== 'ready') live.refresh()
        return subscription
      },
    },
    close,
  }
  return { ...store, [Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')]: close } as ValueStore<unknown>
}
