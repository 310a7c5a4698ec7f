import { equal, own } from '../plain-data/equal.js'
import { isPlainObject } from '../plain-data/is-plain-object.js'

/** The names that lead from a value to one of its fields. With none it is the value itself. */
export type Path = readonly string[]

/** Decides a field that both sides changed, each in another way. */
type OnClash = (local: unknown, remote: unknown, path: Path) => unknown

/** A three-way merge of plain objects at any depth. Arrays and other values are whole. */
export function merge(base: unknown, local: unknown, remote: unknown, onClash: OnClash): unknown {
  const step = (from: unknown, mine: unknown, theirs: unknown, path: Path, parents: unknown[]): unknown => {
    if (equal(mine, from) || equal(mine, theirs)) return theirs
    if (equal(theirs, from)) return mine
    if (!isPlainObject(mine) || !isPlainObject(theirs) || parents.includes(mine)) return onClash(mine, theirs, path)
    const fields = Object.keys({ ...theirs, ...mine }).map((name) => [
      name,
      step(valueAt(from, [name]), own(mine, name), own(theirs, name), [...path, name], [...parents, mine]),
    ])
    return Object.fromEntries(fields.filter(([, value]) => value !== undefined))
  }
  return step(base, local, remote, [], [])
}

/** Makes on `target` the changes that led from `base` to `edited`. With no target it gives the edited value whole. */
export function applyEdit<T>(base: unknown, edited: T, target: unknown): T {
  return target === undefined ? edited : (merge(base, edited, target, (mine) => mine) as T)
}

/** The fields that both sides changed, each in another way. */
export function clashesOf(base: unknown, local: unknown, remote: unknown): Path[] {
  const paths: Path[] = []
  merge(base, local, remote, (_, __, path) => paths.push(path))
  return paths
}

export function valueAt(value: unknown, path: Path): unknown {
  return path.reduce((part, name) => (isPlainObject(part) ? own(part, name) : undefined), value)
}

export function withValueAt(value: unknown, [name, ...rest]: Path, part: unknown): unknown {
  if (name === undefined) return part
  return { ...(isPlainObject(value) && value), [name]: withValueAt(valueAt(value, [name]), rest, part) }
}
