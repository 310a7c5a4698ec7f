import { equal } from '../../../src/edits/index.js'
import { RetryAfter, type UpdaterContext } from '../../../src/index.js'
import { checkOption, oneOf } from '../../../src/options/check-options.js'
import type { HttpError } from '../http-error.js'
import type { Endpoint } from '../transport/endpoint.js'
import { isStrong } from '../transport/etag.js'
import type { Exchange } from '../transport/exchange.js'
import type { Fields } from '../transport/json-body.js'
import { believed } from '../transport/probe.js'
import type { WriteVerdict } from '../transport/write-verdict.js'
import type { Current, Shape } from './current-version.js'
import { bodyFor, type Edit } from './edit-body.js'
import { stringifyExactly } from './exact-numbers.js'
import type { Pick } from './find-resource.js'
import type { GracePeriod } from './grace-period.js'
import { idempotencyKeyOf } from './idempotency-key.js'
import type { EditOptions } from './write-options.js'
import { write } from './write-resource.js'

/** What an updater knows of its server. */
export interface Writer extends EditOptions, Shape {
  /** It makes new items in a list. */
  readonly inserts?: boolean
  /** Its URLs are known to be ones that the resource is read from. */
  readonly isReadable?: boolean
  readonly writeItem?: ((fields: never) => unknown) | undefined
  readonly etagOf?: ((value: never) => string | undefined) | undefined
  readonly isInGracePeriod: GracePeriod
}

/** One attempt at a write. */
export interface Attempt {
  readonly writer: Writer
  readonly endpoint: Endpoint
  readonly method: string
  readonly context: UpdaterContext<unknown>
  /** These are JSON. A delete has no value, and a base is kept only if it has fields. */
  readonly value: unknown
  readonly base: Fields | undefined
  readonly edit: Edit | undefined
  readonly classify: (answer: Exchange) => Promise<unknown>
  /** Where the app says that the resource is in this answer. */
  readonly pickIn: (answer: Exchange) => Pick | undefined
}

/** What a write is sent against: the server's version if it was read, and the tag for `If-Match`. */
export interface Precondition {
  readonly current: Current | undefined
  readonly tag: string | undefined
  /** The tags that the server has refused in this attempt, though nothing had changed. */
  readonly refused: readonly (string | undefined)[]
}

export async function sendWrite(
  attempt: Attempt,
  { current, tag, refused }: Precondition,
  versionField: string | undefined,
): Promise<[Exchange, WriteVerdict]> {
  const { endpoint, method, context, writer } = attempt
  const body = textOf(attempt, current, versionField)
  // Only a request that is safe to repeat may take another key.
  const keepsKey = method === 'POST'
  const isPlain = refused.length === 0 && (!current || body === textOf(attempt, undefined, versionField))
  const differences = isPlain || keepsKey ? '' : `${refused.length} ${body}`
  const send = (more: string): Promise<Exchange> => {
    const key = idempotencyKeyOf(context.writeId, differences + more)
    return believed(endpoint, () => write(endpoint, { method, body, tag, key, isInsert: writer.inserts }))
  }
  let answer = await send('')
  // The server may have stored a failure under the key.
  const mayBeStored = answer.status === 500 || (answer.status > 500 && answer.headers.has('idempotent-replayed'))
  if (mayBeStored && context.attempt > 1 && !keepsKey) answer = await send(` ${context.attempt}`)
  const verdict = await attempt.classify(answer)
  checkOption('classify()', verdict, oneOf('accepted', 'retry', 'conflict', 'rejected'))
  return [answer, verdict as WriteVerdict]
}

function textOf(attempt: Attempt, current: Current | undefined, versionField: string | undefined): string | null {
  const { method, value, edit, writer } = attempt
  if (value === undefined) return null
  const wrap = (fields: unknown): unknown => (writer.writeItem ? writer.writeItem(fields as never) : fields)
  const send = writer.send === 'changes' ? 'changes' : method === 'PATCH' ? 'known fields' : 'all'
  const fields = edit ? bodyFor(edit, current, send, versionField) : value
  // The same fields in the server's order must not pass for another body.
  const body = wrap(equal(fields, value) ? value : fields)
  return current
    ? stringifyExactly(body, current.answer.text, (whole) => wrap(current.pick(whole)))
    : JSON.stringify(body)
}

/**
 * After the server has refused a merged body: its version as the app would have sent it, if that makes another body. A
 * server may not take back all that it gives, and may want a write-only field with every write.
 */
export function inAppForm(attempt: Attempt, current: Current, versionField: string | undefined): Current | undefined {
  const other = { ...current, whole: { ...attempt.base, ...current.json } }
  const [before, after] = [current, other].map((one) => JSON.parse(textOf(attempt, one, versionField)!) as unknown)
  return equal(before, after) ? undefined : other
}

/** The best tag for a version that was just read. */
export function tagOf({ etagOf }: Writer, answer: Exchange, value: unknown): string | undefined {
  const etag = answer.headers.get('etag') ?? undefined
  return isStrong(etag) ? etag : ((value === undefined ? undefined : etagOf?.(value as never)) ?? etag)
}

export function passingFailure(error: HttpError): Error {
  return error.retryAfter === undefined ? error : new RetryAfter(error.retryAfter, { cause: error })
}
