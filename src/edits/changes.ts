import { equal } from '../plain-data/equal.js'
import { isPlainObject } from '../plain-data/is-plain-object.js'
import { type Path, valueAt } from './merge.js'

/** The fields that an edit set or removed. */
export function changedPaths(base: unknown, edited: unknown, path: Path = [], parents: unknown[] = []): Path[] {
  if (equal(base, edited)) return []
  const canDescend = isPlainObject(edited) && !parents.includes(edited)
  const names = canDescend ? Object.keys({ ...(isPlainObject(base) && base), ...edited }) : []
  const inner = names.flatMap((name) =>
    changedPaths(valueAt(base, [name]), valueAt(edited, [name]), [...path, name], [...parents, edited]),
  )
  return inner.length > 0 ? inner : [path]
}

/** Whether `remote` has all that an edit changed, whatever else it has. */
export function hasChanges(remote: unknown, base: unknown, edited: unknown): boolean {
  return (
    (remote === undefined) === (edited === undefined) &&
    changedPaths(base, edited).every((path) => equal(valueAt(remote, path), valueAt(edited, path)))
  )
}

/** Those of `paths` that are not in a field that `later` names. */
export function notReplaced(paths: readonly Path[], later: readonly Path[]): Path[] {
  return paths.filter((path) => !later.some((outer) => outer.every((name, at) => name === path[at])))
}
