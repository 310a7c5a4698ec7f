import { equal, hasChanges } from '../../../src/edits/index.js'
import { WriteConflict, WriteRejected } from '../../../src/index.js'
import { type HttpError, responseError, statusError } from '../http-error.js'
import { isStrong } from '../transport/etag.js'
import { type Exchange, isGone, isSuccess } from '../transport/exchange.js'
import type { Fields } from '../transport/json-body.js'
import { dataOf } from '../transport/read-resource.js'
import { isLogin, isSameOrigin, resolve } from '../transport/redirects.js'
import { isPassing, isWebPage } from '../transport/write-verdict.js'
import { afterConflict } from './after-conflict.js'
import { type Current, currentIn, readCurrent } from './current-version.js'
import { changedFields, clashes, type Edit, hasMoved, versionFieldOf } from './edit-body.js'
import { roundedError, roundedNumbersIn } from './exact-numbers.js'
import { placesIn, shareOf } from './find-resource.js'
import { type Attempt, inAppForm, passingFailure, type Precondition, sendWrite, tagOf } from './write-attempt.js'

export interface Delivered {
  /** The write's answer, or that of a read which showed that the server has it. */
  readonly answer: Exchange
  /** The server's version, if it was read. */
  readonly current?: Current | undefined
  readonly versionField?: string | undefined
  readonly hasOthersChanges?: boolean
}

/** Resolves if the server has the write, and otherwise throws what tells the store why not. */
export async function deliver(attempt: Attempt): Promise<Delivered> {
  const { writer, edit } = attempt
  const rounded = roundedNumberIn(attempt)
  const first = edit && needsRead(attempt, edit, rounded) ? await readFirst(attempt, edit.base) : undefined
  const firstTag = first ? tagOf(writer, first.answer, first.value) : baseTagOf(attempt)
  let precondition: Precondition = { current: first, tag: firstTag, refused: [] }

  for (;;) {
    const { current, tag } = precondition
    const versionField = versionFieldOf(writer.versionField, attempt.base, current?.json)
    const isChecked = versionField !== undefined || isStrong(tag)
    const hasOthersChanges = Boolean(edit && current && isChecked && hasMoved(edit, current.json, versionField))
    if (edit && current) {
      if (isDone(attempt, edit, current)) return { answer: current.answer, current, hasOthersChanges }
      if (hasOthersChanges && clashes(edit, current.json))
        throw new WriteConflict(current.value ?? (await dataOf(current.answer, writer.schema)).value, { etag: tag })
    } else if (rounded !== undefined) throw roundedError(rounded)

    const [answer, verdict] = await sendWrite(attempt, precondition, versionField)
    if (verdict === 'accepted') return { answer, current, versionField, hasOthersChanges }
    const error = errorOf(answer)
    if (verdict === 'retry') {
      const shown = await shownByRedirect(attempt, answer, error)
      if (!shown) throw passingFailure(error)
      return { ...shown, hasOthersChanges: isChecked }
    }
    const plainer =
      current && (answer.status === 400 || answer.status === 422) && inAppForm(attempt, current, versionField)
    if (verdict === 'rejected' && plainer) {
      precondition = { ...precondition, current: plainer }
      continue
    }
    const wantsTag =
      answer.status === 428 && !isStrong(tag) && attempt.base !== undefined && precondition.refused.length === 0
    if (verdict === 'rejected' && !wantsTag) throw rejectionOf(attempt, error)
    precondition = await afterConflict(attempt, precondition, versionField, error)
  }
}

/** An item from a list may be a summary, so its `etagOf` serves for `If-Match` but does not save the read. */
function baseTagOf({ writer, context: { etag, base } }: Attempt): string | undefined {
  return etag ?? (base === undefined ? undefined : writer.etagOf?.(base as never))
}

/** A large number that is in the base too came from the server, and not from the app. */
function roundedNumberIn({ writer, context, value, edit }: Attempt): number | undefined {
  const fromServer = new Set(roundedNumbersIn(edit?.base ?? (Array.isArray(value) && context.base)))
  const sent = edit && writer.send === 'changes' ? changedFields(edit) : value
  return fromServer.size > 0 ? roundedNumbersIn(sent).find((number) => fromServer.has(number)) : undefined
}

function needsRead({ writer, context }: Attempt, edit: Edit, rounded: number | undefined): boolean {
  if (writer.readBeforeWrite !== undefined) return writer.readBeforeWrite
  if (rounded !== undefined) return true
  return writer.send === 'changes' ? equal(edit.base, edit.value) : !isStrong(context.etag)
}

/** Whether there is nothing to send: an earlier attempt has arrived, or the PATCH would be empty. */
function isDone({ writer, context }: Attempt, edit: Edit, current: Current): boolean {
  const mayBe = context.attempt > 1 || (writer.send === 'changes' && equal(edit.base, edit.value))
  return mayBe && hasChanges(current.json, edit.base, edit.value)
}

/** Gives nothing if the URL is not one to read the resource from. A read that fails for now fails the attempt. */
async function readFirst({ endpoint, writer, context, pickIn }: Attempt, base: Fields): Promise<Current | undefined> {
  const answer = await readCurrent(endpoint)
  const { status, overLimit } = answer
  // A URL that is only for writing may answer every read with a 500, and a token that is only for writing gets a 401.
  const mayBeWriteOnly = status === 401 || (status === 500 && !writer.isInGracePeriod('read', context.writeId))
  const isFailure = status !== 501 && isPassing(answer) && (writer.isReadable || !mayBeWriteOnly)
  if (isFailure) throw passingFailure(statusError(answer))
  if (overLimit && isSuccess(status)) throw responseError(answer, overLimit)
  return currentIn(answer, base, writer, pickIn(answer))
}

/** A redirect may lead to a login page, or be the server's way to say that it has the write. Only a read can tell. */
async function shownByRedirect(attempt: Attempt, answer: Exchange, error: HttpError): Promise<Delivered | undefined> {
  const { endpoint, writer, method, value, edit, pickIn } = attempt
  if (answer.status !== 303 && answer.status !== 0 && !answer.redirectedTo) return undefined
  if (edit) {
    const current = await readFirst(attempt, edit.base)
    return current && hasChanges(current.json, edit.base, edit.value) ? { answer: current.answer, current } : undefined
  }
  const location = resolve(answer.headers.get('location'), answer.url)
  const canFollow =
    method === 'POST' && answer.status === 303 && location && isSameOrigin(location, answer.url) && !isLogin(location)
  const shown = canFollow ? await readCurrent({ ...endpoint, probe: undefined }, location.href).catch(() => {}) : answer
  if (!shown || (canFollow && shown.status >= 500)) {
    const message =
      'The page that the write was redirected to could not be read. It may have been made, so it is not sent again.'
    throw Object.assign(new WriteRejected(error, { cause: error }), { message })
  }
  const places = method === 'POST' && isSuccess(shown.status) ? placesIn(shown.json, pickIn(shown)) : []
  const isMade = places.some((pick) => shareOf(pick(shown.json), value, undefined, writer.idField) !== 'none')
  return isMade ? { answer: shown } : undefined
}

function rejectionOf({ context }: Attempt, error: HttpError): WriteRejected {
  const rejection = new WriteRejected(error, { cause: error })
  if (isGone(error.status) && context.base !== undefined)
    rejection.message = `The value was deleted on the server: ${error.message}`
  return rejection
}

function errorOf(answer: Exchange): HttpError {
  if (answer.redirectedTo)
    return responseError(answer, 'after a redirect, so the write may not have arrived. Use the final URL, or sign in.')
  if (!isSuccess(answer.status) || !isWebPage(answer)) return statusError(answer)
  return responseError(
    answer,
    'with a web page, so the write may not have arrived. Check the URL and the network login.',
  )
}
