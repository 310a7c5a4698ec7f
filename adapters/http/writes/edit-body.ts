import { applyEdit, clashesOf, equal, own } from '../../../src/edits/index.js'
import type { Fields } from '../transport/json-body.js'
import type { Current } from './current-version.js'

/** A write that has a base, with both as JSON. */
export interface Edit {
  readonly base: Fields
  readonly value: Fields
}

const VERSION_FIELDS = ['lock_version', '_rev']

/** The field in which the server counts a resource's versions, if it has one. */
export function versionFieldOf(
  option: string | false | undefined,
  ...versions: (Fields | undefined)[]
): string | undefined {
  const names = option === undefined ? VERSION_FIELDS : option ? [option] : []
  return names.find((name) => versions.some((fields) => (fields?.[name] ?? null) !== null))
}

/** The top-level fields that an edit changed, each whole, since most servers replace what a PATCH names. */
export function changedFields({ base, value }: Edit, merged: Fields = value): Fields {
  const names = Object.keys({ ...base, ...value }).filter((name) => !equal(own(base, name), own(value, name)))
  return Object.fromEntries(names.map((name) => [name, own(merged, name) ?? null]))
}

/** The body of a write: the edit on the server's version, if that was read, and only as much of it as is to be sent. */
export function bodyFor(
  edit: Edit,
  current: Current | undefined,
  send: 'changes' | 'known fields' | 'all',
  versionField: string | undefined,
): Fields {
  const merged = applyEdit(edit.base, edit.value, current?.whole)
  const version = versionField && {
    [versionField]: merged[versionField] ?? (current?.whole ?? edit.base)[versionField],
  }
  if (send === 'changes') return { ...changedFields(edit, merged), ...version }
  if (!current) return merged
  const isSent = ([name]: [string, unknown]): boolean => send === 'all' || Object.hasOwn(edit.value, name)
  return { ...Object.fromEntries(Object.entries(merged).filter(isSent)), ...version }
}

/** Whether someone has written the resource since `base`. That a summary has other fields is no sign of it. */
export function hasMoved({ base, value }: Edit, now: Fields, versionField: string | undefined): boolean {
  if (versionField && base[versionField] !== undefined) return !equal(base[versionField], now[versionField])
  const extra = Object.keys(now).filter((name) => !Object.hasOwn(base, name))
  const isSummary = extra.some((name) => !Object.hasOwn(value, name))
  const compared = isSummary
    ? Object.keys(base).filter((name) => Object.hasOwn(now, name))
    : Object.keys({ ...base, ...now })
  return compared.some((name) => !equal(own(base, name), own(now, name)))
}

export function clashes({ base, value }: Edit, now: Fields): boolean {
  return clashesOf(base, value, now).length > 0
}
