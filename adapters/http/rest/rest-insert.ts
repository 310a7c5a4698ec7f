import { isStoredFormOf, withDelivery } from '../../../src/edits/index.js'
import {
  type FetchedData,
  FetcherResult,
  type UpdaterContext,
  WriteConflict,
  WriteRejected,
} from '../../../src/index.js'
import type { UrlPart } from '../build-url.js'
import { HttpError, responseError, statusError } from '../http-error.js'
import { endpointOf } from '../transport/endpoint.js'
import { type Exchange, isSuccess } from '../transport/exchange.js'
import { type Fields, isRecord, jsonBodyOf, jsonOf } from '../transport/json-body.js'
import { believed } from '../transport/probe.js'
import { dataOf, read } from '../transport/read-resource.js'
import { isLogin, isSameOrigin, resolve } from '../transport/redirects.js'
import { validate } from '../transport/standard-schema.js'
import { isPassing } from '../transport/write-verdict.js'
import { createUpdater, rejectingBadInput } from '../writes/create-updater.js'
import { placesIn, shareOf } from '../writes/find-resource.js'
import { createGracePeriod } from '../writes/grace-period.js'
import type { HttpReply } from '../writes/reply.js'
import { passingFailure } from '../writes/write-attempt.js'
import { isId, itemSchema } from './rest-item.js'
import type { Rest } from './rest-options.js'

type Made = FetchedData<Fields>
type Insert = (properties: Fields, context: UpdaterContext<unknown>) => Promise<Made>

/** The statuses with which servers refuse an id that is taken. json-server's is 500. */
const MAY_MEAN_TAKEN = [400, 409, 412, 422, 500]

/** POSTs a new item to the list. One that the client has named is made once, even if the server ignores `Idempotency-Key`. */
export function restInsert(rest: Rest): Insert {
  const { baseUrl, idField, http, probe, readItem, writeItem } = rest
  const isInGracePeriod = createGracePeriod()
  const poster = createUpdater<unknown, Fields>(() => baseUrl, {
    ...http,
    probe,
    idField,
    readItem,
    writeItem,
    method: 'POST',
    inserts: true,
    usualVerdict: (answer, verdict, { attempt, writeId }) => {
      if (leadsToItem(answer)) return 'accepted'
      // An earlier attempt may still be running.
      return answer.status === 409 && attempt > 1 && isInGracePeriod('409', writeId) ? 'retry' : verdict
    },
    classify: async (reply, write) => {
      const verdict = (await rest.classify?.(reply, write as never)) ?? write.verdict
      // The list is no version of the item to merge with. A taken id becomes a conflict below.
      return verdict === 'conflict' ? 'rejected' : verdict
    },
  })

  async function get(id: UrlPart, signal: AbortSignal): Promise<Exchange> {
    const endpoint = await endpointOf(rest.urlOf, { ...http, probe }, id, signal)
    return believed(endpoint, () => read(endpoint, { headers: endpoint.headers }))
  }

  const itemOf = async (answer: Exchange, id: unknown): Promise<Made> =>
    withDelivery((await dataOf(answer, itemSchema(rest, id))) as Made, {})
  const asSent = (item: Fields): Made => withDelivery(FetcherResult.data(item), { asSent: true })

  /** The item with the id that was sent, if it is the one that was sent. Another item there is a conflict. */
  async function arrived(sent: Fields, answer: Exchange): Promise<Made | undefined> {
    const theirs = isSuccess(answer.status) ? bestItemIn(answer.json, sent) : undefined
    if (!theirs) return undefined
    const fields = Object.entries(jsonOf(sent) as Fields).filter(([name]) => name !== idField)
    // A field that the server does not give back is write-only.
    const shown = fields.filter(([name]) => Object.hasOwn(theirs, name))
    if (shown.every(([name, value]) => isStoredFormOf(theirs[name], value)) && shown.length * 2 >= fields.length) {
      // The write has arrived, so a misfit is no failure. The next read reports it.
      return itemOf(answer, sent[idField]).catch(() => asSent(sent))
    }
    const { value, etag } = await itemOf(answer, sent[idField])
    throw new WriteConflict(value, { etag })
  }

  async function insertNamed(item: Fields, context: UpdaterContext<unknown>): Promise<Made> {
    const id = item[idField] as UrlPart
    // An id that fits no URL is refused before anything is sent.
    rest.urlOf(id)
    if (context.attempt > 1) {
      const answer = await get(id, context.signal)
      // Some servers answer an unknown id with a 500, so that alone does not stop the insert.
      if (isPassing(answer) && answer.status > 501) throw passingFailure(statusError(answer))
      const earlier = await arrived(item, answer)
      if (earlier) return earlier
    }
    try {
      return await madeBy(await poster.post(id, item, context), item, context.signal)
    } catch (error) {
      const refusal = error instanceof WriteRejected ? error.reason : error
      const mayBeTaken = refusal instanceof HttpError && MAY_MEAN_TAKEN.includes(refusal.status)
      const found = mayBeTaken && (await arrived(item, await get(id, context.signal)))
      if (found) return found
      throw error
    }
  }

  /** The part of a body that is the item. An envelope may have an id too, and so has a related item. */
  function bestItemIn(body: unknown, sent: Fields): Fields | undefined {
    const fields = Object.entries(jsonOf(sent) as Fields)
    const echoes = (part: Fields): number =>
      fields.filter(([name, value]) => Object.hasOwn(part, name) && isStoredFormOf(part[name], value)).length
    const isRelated = (name: string): boolean =>
      [name, `${name}Id`, `${name}_id`].some((field) => Object.hasOwn(sent, field))
    const related = Object.entries(isRecord(body) ? body : {}).flatMap(([name, part]) =>
      isRelated(name) ? [part] : [],
    )
    const [first, ...others] = placesIn(body, readItem)
      .map((pick) => pick(body))
      .filter((part): part is Fields => isRecord(part) && isId(part[idField]) && !related.includes(part))
    return others.find((other) => echoes(other) > echoes(first!) && echoes(other) * 2 >= fields.length) ?? first
  }

  /** The item was made, so nothing here may lead to a retry, which could make it again. */
  async function madeBy(reply: HttpReply, sent: Fields, signal: AbortSignal): Promise<Made> {
    const ask = (id: UrlPart): Promise<Made | undefined> =>
      get(id, signal)
        .then((answer) => itemOf(answer, id))
        .then(
          (made) => (isId(made.value?.[idField]) ? made : undefined),
          () => undefined,
        )
    const theirs = bestItemIn(reply.body, sent)
    const fields = Object.entries(sent).filter(([name, value]) => value !== undefined && name !== idField)
    const shown = theirs && reply.status !== 202 ? fields.filter(([name]) => Object.hasOwn(theirs, name)) : undefined
    const isWhole = shown?.length === fields.length
    if (theirs && shown && (isWhole || shown.length > 0)) {
      // With no schema to revive them, the echo would turn dates into strings.
      const dates = http.schema ? [] : fields.filter(([, value]) => !jsonBodyOf(value).parsesBack)
      // What the reply lacks is either write-only or left out of a receipt, and the item's own URL tells which.
      const asked = !isWhole && dates.length === 0 && (await ask(theirs[idField] as UrlPart))
      if (asked && asked.value[idField] === theirs[idField]) return asked
      const isItem = isWhole || shareOf(theirs, jsonOf(sent), undefined, idField) !== 'none'
      const result = await validate(http.schema, {
        ...(!isWhole && (jsonOf(sent) as Fields)),
        ...theirs,
        ...Object.fromEntries(dates),
      })
      if (isItem && !result.issues && isId(result.value[idField])) {
        return isWhole
          ? withDelivery(FetcherResult.data(result.value, { etag: reply.headers.get('etag') }), {})
          : asSent(result.value)
      }
    }
    const id = theirs?.[idField] ?? sent[idField]
    if (id !== undefined) return asSent({ ...sent, [idField]: id })

    const list = new Request(baseUrl).url
    const location = resolve(reply.headers.get('location'), list)
    const segment = location && reply.status !== 202 ? idSegmentOf(location, list) : undefined
    if (segment) {
      const name = decoded(segment)
      // A URL cannot tell 7 from '7', so the item is asked.
      return (await ask(name)) ?? asSent({ ...sent, [idField]: /^(0|[1-9]\d{0,14})$/.test(name) ? Number(name) : name })
    }
    const error = responseError(
      {
        method: 'POST',
        url: list,
        base: list,
        status: reply.status,
        headers: reply.headers,
        text: '',
        json: reply.body,
      },
      `with no "${idField}" and no Location. The item may have been made, so it is not sent again. See the options "idField" and "generateId".`,
    )
    throw new WriteRejected(error, { cause: error })
  }

  return (properties, given) => {
    const context = { ...given, base: undefined, etag: undefined }
    return rejectingBadInput(async () =>
      properties[idField] === undefined
        ? madeBy(await poster.post(undefined, properties, context), properties, context.signal)
        : insertNamed(properties, context),
    )
  }
}

/** Whether an insert was redirected back to its list, or to an item of it. */
function leadsToItem({ status, headers, url, redirectedTo }: Exchange): boolean {
  const target = redirectedTo ?? (status === 302 || status === 303 ? resolve(headers.get('location'), url) : undefined)
  if (!target || isLogin(target) || status >= 400) return false
  const [list, path] = [new URL(url).pathname, new URL(target).pathname]
  // Any other redirect to the list only corrects its address.
  if (pathOf(target) === pathOf(url))
    return status === 303 || (status !== 302 && path === list && isSameOrigin(target, url))
  return path.startsWith(`${pathOf(url)}/`) && (status === 303 || /\d/.test(idSegmentOf(new URL(target), url)!))
}

/** The segment that follows the list's path, as in `/tasks/7/edit`, or elsewhere the last. */
function idSegmentOf(location: URL, list: string): string | undefined {
  const [path, listPath] = [`${pathOf(location)}/`, `${pathOf(list)}/`]
  if (!path.startsWith(listPath)) return path.split('/').findLast(Boolean)
  const segments = path.slice(listPath.length).split('/').filter(Boolean)
  return segments.findLast((segment) => /\d/.test(segment)) ?? segments[0]
}

function pathOf(url: string | URL): string {
  return new URL(url).pathname.replace(/\/$/, '')
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment)
  } catch {
    return segment
  }
}
