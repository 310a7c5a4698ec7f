import { current, enableMapSet, Immer, isDraft } from 'immer'
import { StoreError } from '../store-error.js'
import { clone } from './clone.js'
import { checkValue } from './check-value.js'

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
    if (returned !== undefined && returned !== draft && isDraft(draft) && current(draft) !== value) {
      throw new StoreError(
        'INVALID_VALUE',
        'A recipe must change its draft or return a value, not both. Put its body in braces.',
      )
    }
    return returned as never
  })
  return clone(checkValue(result, 'The recipe'))
}
