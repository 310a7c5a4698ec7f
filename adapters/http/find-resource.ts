import { equal, isStoredFormOf } from '../../src/edits/index.js'
import { type Fields, isRecord } from './json-body.js'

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
  if (isSame === false || (shared === 0 && !(isSame && names.length === 0))) return 0
  const isBorneOut = isSame || names.some((name) => equal(body[name], base[name]))
  // A summary may have fields of its own, but the whole item has more.
  const isPlain =
    shared > lacking.length || (isBorneOut && (shared === lacking.length || (isSame && extra.length >= lacking.length)))
  return isPlain ? shared + Number(isSame ?? false) : 0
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
  if (!isEchoed || isSame === false) return 'none'
  const isWriteOnly = (name: string): boolean => known !== undefined && !Object.hasOwn(known, name)
  return Object.keys(sent).every((name) => Object.hasOwn(reply, name) || isWriteOnly(name)) ? 'all' : 'some'
}
