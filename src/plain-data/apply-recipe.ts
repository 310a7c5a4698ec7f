import { current, enableMapSet, Immer, isDraft } from 'immer'
import { StoreError } from '../errors/store-error.js'
import { isObject } from '../options/check-options.js'
import { checkValue } from './check-value.js'
import { clone } from './clone.js'
import { isPlainObject } from './is-plain-object.js'

/** Runs a recipe on a value that the caller owns, since Immer changes the dates in a draft in place. */
export function applyRecipe(value: unknown, recipe: (draft: never) => unknown): unknown {
  enableMapSet()
  // Immer's default instance would freeze the objects that the recipe brings in.
  const result: unknown = new Immer({ autoFreeze: false }).produce(value, (draft) => {
    const returned = recipe(draft as never)
    if (returned instanceof Promise) {
      returned.catch(() => {})
      throw new StoreError('INVALID_VALUE', 'A recipe must not be async. Await what it needs before calling `update`.')
    }
    const isChanged = (): boolean => isDraft(draft) && current(draft) !== value
    if (
      returned !== undefined &&
      returned !== draft &&
      (isChanged() || (recipe.length > 0 && isLeftOver(returned, value, recipe)))
    ) {
      throw new StoreError(
        'INVALID_VALUE',
        'A recipe must change its draft or return a value, not both. Put its body in braces.',
      )
    }
    return returned as never
  })
  return clone(checkValue(result, 'The recipe'))
}

/**
 * Whether a recipe has returned the worth of its last expression, and not a new value. `(task) => (task.done = true)`
 * changes nothing in a task that is done, so Immer would replace the task with `true`.
 */
function isLeftOver(returned: unknown, value: unknown, recipe: (draft: never) => unknown): boolean {
  if (!isObject(value) || value instanceof Date) return false
  if (returned === null) return assigns(recipe, value)
  return (
    !isObject(returned) ||
    isDraft(returned) ||
    (isPlainObject(value) && (Array.isArray(returned) || returned instanceof Date))
  )
}

/** `null` may be meant either way, so the recipe runs once more to show which. */
function assigns(recipe: (draft: never) => unknown, value: unknown): boolean {
  let hasAssigned = false
  const watched = (part: unknown): unknown =>
    isPlainObject(part) || Array.isArray(part)
      ? new Proxy(part, { get: (target, name) => watched(Reflect.get(target, name)), set: () => (hasAssigned = true) })
      : part
  recipe(watched(value) as never)
  return hasAssigned
}
