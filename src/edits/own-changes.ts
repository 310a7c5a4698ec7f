import { equal, own } from '../plain-data/equal.js'
import { isPlainObject } from '../plain-data/is-plain-object.js'
import { changedPaths } from './changes.js'
import { clashesOf, type Path, valueAt, withValueAt } from './merge.js'

/** Whether a field's value on the server is the work of an edit's own author. `isNew` asks of one that the server may have added. */
export type IsOwn = (theirs: unknown, path: Path, isNew?: boolean) => boolean

/** The usual names of the fields that a server sets at each write: its time, whatever was sent, and its count. */
const TIME_OF_WRITE = /(updated|modified)_?(at|on)?$/i
const COUNT_OF_WRITES = /(version|stamp|_rev)$/i

/**
 * Whether `theirs` is what a server may make of `sent` when it stores it: it adds fields, trims text or changes its
 * case, sorts lists, and spells dates and numbers in its own way.
 */
export function isStoredFormOf(theirs: unknown, sent: unknown, depth = 0): boolean {
  if (equal(theirs, sent)) return true
  const holds = (part: unknown, mine: unknown): boolean => depth < 16 && isStoredFormOf(part, mine, depth + 1)
  if (Array.isArray(sent))
    return (
      Array.isArray(theirs) &&
      theirs.length === sent.length &&
      sent.every((part, at) => holds(theirs[at], part) || theirs.includes(part))
    )
  if (isPlainObject(sent))
    return isPlainObject(theirs) && Object.keys(sent).every((name) => holds(own(theirs, name), sent[name]))
  return spelledPlainly(theirs) === spelledPlainly(sent)
}

function spelledPlainly(value: unknown): unknown {
  if (typeof value !== 'string') return value instanceof Date ? value.getTime() : (value ?? '')
  const text = value.trim()
  if (/^\d{4}-\d\d-\d\dT/.test(text)) return Date.parse(text)
  return /^-?\d{1,12}(\.\d+)?$/.test(text) ? Number(text) : text.toLowerCase()
}

/** For a base that is what was once sent. A field that the server does not give back is write-only. */
export function keptFrom(sent: unknown): IsOwn {
  return (theirs, path, isNew) =>
    isNew || (theirs === undefined ? path.length > 0 : isStoredFormOf(theirs, valueAt(sent, path)))
}

/** For an edit that may have arrived. If some of it has, a field that it left out was set again by the server. */
export function leftBy(base: unknown, edited: unknown, remote: unknown): IsOwn {
  const isMade = (path: Path): boolean => {
    const [before, mine, theirs] = [base, edited, remote].map((value) => valueAt(value, path))
    return !equal(before, mine) && isStoredFormOf(theirs, mine)
  }
  const hasArrived = changedPaths(base, edited).some(isMade)
  return (_, path, isNew) =>
    isMade(path) ||
    (hasArrived && (isNew || (valueAt(edited, path) === undefined && valueAt(base, path) !== undefined)))
}

/** The base to merge with, so that `local` clashes with none of its author's own changes in `remote`. */
export function withOwnChanges(base: unknown, local: unknown, remote: unknown, tests: readonly IsOwn[]): unknown {
  const isOwnAt = (path: Path, isNew?: boolean): boolean =>
    tests.some((isOwn) => TIME_OF_WRITE.test(String(path)) || isOwn(valueAt(remote, path), path, isNew))
  // A delete clashes with a change to any field, so each of them has to be the author's.
  const isAuthors = (path: Path): boolean =>
    COUNT_OF_WRITES.test(String(path)) ? tests.length > 0 : isOwnAt(path, valueAt(base, path) === undefined)
  if (local === undefined) return base && remote && changedPaths(base, remote).every(isAuthors) ? remote : base
  return clashesOf(base, local, remote).reduce(
    (value, path) => (isOwnAt(path) ? withValueAt(value, path, valueAt(remote, path)) : value),
    base,
  )
}
