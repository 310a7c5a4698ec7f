import { equal, isStoredFormOf, own } from '../../../src/edits/index.js'
import { type Fields, isRecord } from '../transport/json-body.js'

/** Finds a resource in a body. It may throw for a body of another shape. */
export type Pick = (body: unknown) => unknown

/** The places where a body may have the resource: where the app says, the body itself, and each member of an envelope. */
export function placesIn(body: unknown, given?: Pick): Pick[] {
  const members = isRecord(body) ? Object.keys(body).filter((name) => isRecord(body[name])) : []
  const guarded: Pick = (whole) => {
    try {
      return given?.(whole)
    } catch {
      return undefined
    }
  }
  return [guarded, (whole) => whole, ...members.map((name) => (whole: unknown) => (whole as Fields)[name])]
}

function namesIn(fields: Fields, idField: string): string[] {
  return Object.keys(fields).filter((name) => name !== idField && fields[name] !== undefined)
}

/** `undefined` if either has no id. */
function hasSameId(theirs: Fields, mine: Fields, idField: string): boolean | undefined {
  const [a, b] = [theirs[idField], mine[idField]]
  return a === undefined || b === undefined ? undefined : isStoredFormOf(a, b)
}

/** How many of the fields of `base` a body has, if it is plainly a version of the same resource in the same form. Else 0. */
export function likeness(body: unknown, base: Fields, idField: string): number {
  if (!isRecord(body)) return 0
  const names = namesIn(base, idField)
  const lacking = names.filter((name) => !Object.hasOwn(body, name))
  const extra = namesIn(body, idField).filter((name) => !Object.hasOwn(base, name))
  const spelling = (name: string): string => name.replace(/[_-]/g, '').toLowerCase()
  // The app has the resource in a form of its own, as from a converter, and the server may expect that.
  if (lacking.some((name) => extra.some((other) => spelling(other) === spelling(name)))) return 0
  const shared = names.length - lacking.length
  const isSame = hasSameId(body, base, idField)
  if (isSame === false || (shared === 0 && names.length > 0)) return 0
  if (names.length === 0) return isSame || base[idField] === undefined ? 1 : 0
  const hasEqualField = names.some((name) => equal(body[name], base[name]))
  // A summary may have many fields of its own, but so has the whole item.
  const isOfSummary = isSame && (hasEqualField ? extra.length > 0 : extra.length >= lacking.length)
  const isPlain = shared > lacking.length || isOfSummary || (shared === lacking.length && (isSame || hasEqualField))
  return isPlain ? shared + Number(isSame ?? false) : 0
}

/** A body with an id in place of each related item that `base` names by its id. */
export function withIdsAsIn(base: unknown, body: unknown, idField: string): unknown {
  if (Array.isArray(base) && Array.isArray(body)) return body.map((member) => withIdsAsIn(base[0], member, idField))
  if (!isRecord(body)) return body
  if (typeof base === 'string' || typeof base === 'number')
    return typeof body[idField] === typeof base ? body[idField] : body
  if (!isRecord(base)) return body
  return Object.fromEntries(
    Object.entries(body).map(([name, part]) => [name, withIdsAsIn(own(base, name), part, idField)]),
  )
}

/**
 * How much of a written value a reply holds. A schema cannot decide that: one whose fields are all optional takes
 * `{ ok: true }` too. A field that was sent but is in neither the reply nor the version `known` before is write-only.
 */
export function shareOf(
  reply: unknown,
  sent: unknown,
  known: Fields | undefined,
  idField: string,
): 'all' | 'some' | 'none' {
  if (!isRecord(sent) || !isRecord(reply)) return equal(reply, sent) ? 'all' : 'none'
  const isSame = hasSameId(reply, sent, idField)
  const names = namesIn(sent, idField)
  const shared = names.filter((name) => Object.hasOwn(reply, name))
  const isEchoed = shared.some((name) => isStoredFormOf(reply[name], sent[name]))
  if (shared.length === names.length && (sent[idField] === undefined || isSame !== undefined))
    return isEchoed || isSame ? 'all' : 'none'
  // A receipt may share a field's name, and by chance its `null` or its `true`.
  const isTelling = (value: unknown): boolean => (value ?? '') !== '' && (isSame === true || typeof value !== 'boolean')
  if (isSame === false || !shared.some((name) => isTelling(sent[name]) && isStoredFormOf(reply[name], sent[name])))
    return 'none'
  const isWriteOnly = (name: string): boolean => known !== undefined && !Object.hasOwn(known, name)
  return Object.keys(sent).every((name) => Object.hasOwn(reply, name) || isWriteOnly(name)) ? 'all' : 'some'
}
