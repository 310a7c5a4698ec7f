import { WriteConflict, WriteRejected } from '../../../src/index.js'
import type { HttpError } from '../http-error.js'
import { isStrong, unaltered } from '../transport/etag.js'
import { isGone } from '../transport/exchange.js'
import { dataOf } from '../transport/read-resource.js'
import { type Current, currentIn, readCurrent } from './current-version.js'
import { hasMoved } from './edit-body.js'
import { type Attempt, passingFailure, type Precondition, tagOf } from './write-attempt.js'

/** The tag of the base, that of a new read, and that without a proxy's mark. */
const MOST_TAGS_TRIED = 3

/**
 * Reads the resource to find what a 409, a 412 or a 428 meant. It gives the precondition to try next if only the tag was
 * at fault, and otherwise throws. If the read fails, that error is thrown: a passing failure, which keeps the write.
 */
export async function afterConflict(
  attempt: Attempt,
  sent: Precondition,
  versionField: string | undefined,
  error: HttpError,
): Promise<Precondition> {
  const { writer, context, method } = attempt
  const answer = await readCurrent(attempt.endpoint)
  const before = sent.current?.json ?? attempt.base
  const current = before && (await currentIn(answer, before, writer, attempt.pickIn(answer)))
  const isUnreadable = answer.status === 405 && error.status !== 412
  const isMissing = isGone(answer.status) || isUnreadable
  const remote = isMissing ? undefined : (current?.value ?? (await dataOf(answer, writer.schema)).value)
  const etag = isMissing ? undefined : tagOf(writer, answer, remote)
  const hadValue = context.base !== undefined
  // The base may be as it was sent, and then only the tag shows that nobody has written since.
  const hasSameTag = isStrong(sent.tag) && unaltered(sent.tag) === unaltered(etag)
  const isUnchanged =
    hasSameTag ||
    (current ? !hasChanged(before, current, sent, versionField) : isUnreadable || (isMissing && !hadValue))
  const conflict = new WriteConflict(remote, { etag, cause: error })
  const rejection = new WriteRejected(error, { cause: error })
  const tag = [etag, unaltered(etag)].find(
    (other) => isStrong(other) && other !== sent.tag && !sent.refused.includes(other),
  )

  if (error.status === 409) {
    // An earlier attempt may still be running. But every offline write arrives as a retry, so that excuse runs out.
    const mayBeRunning = context.attempt > 1 && (isUnchanged || !hadValue)
    if (mayBeRunning && writer.isInGracePeriod('409', context.writeId)) throw passingFailure(error)
    if (!isUnchanged) throw conflict
    // A delete has no body to name the version in, so a server that checks one may want the tag.
    if (method !== 'DELETE' || isStrong(sent.tag) || !isStrong(etag)) throw rejection
  } else if (error.status === 428 && !tag) throw rejection
  else if (!isUnchanged || isMissing || ![412, 428].includes(error.status)) throw conflict
  else if (sent.refused.length >= MOST_TAGS_TRIED) throw conflict
  else if (!tag && !isStrong(sent.tag)) throw rejection
  // With no tag left that the server takes, the read just made has to do.
  return { current: attempt.edit && current, tag, refused: [...sent.refused, sent.tag] }
}

function hasChanged(
  before: Current['json'],
  { json }: Current,
  sent: Precondition,
  versionField: string | undefined,
): boolean {
  const hasNewFields = sent.current !== undefined && Object.keys(json).some((name) => !Object.hasOwn(before, name))
  return hasNewFields || hasMoved({ base: before, value: {} }, json, versionField)
}
