import { isObject } from '../../src/check-options.js'
import { type FetchedData, FetcherResult, type UpdaterContext, WriteConflict, WriteRejected } from '../../src/index.js'
import { buildUrl, type UrlPart } from './build-url.js'
import { endpointOf } from './endpoint.js'
import { type Exchange, isSuccess } from './exchange.js'
import { HttpError, responseError } from './http-error.js'
import { httpUpdater, rejectingBadInput } from './http-updater.js'
import { isRecord, jsonBodyOf } from './json-body.js'
import { dataOf, read } from './read-resource.js'
import type { HttpReply } from './reply.js'
import type { Fields, Rest } from './rest-options.js'
import { resolve } from './write-resource.js'

type Insert = (properties: Fields, context: UpdaterContext<unknown>) => Promise<FetchedData<Fields>>

/** The statuses with which servers refuse an id that is taken. json-server's is 500. */
const MAY_MEAN_TAKEN = [400, 409, 412, 422, 500]

/** POSTs a new item to the list. One that the client has named is made once, even if the server ignores `Idempotency-Key`. */
export function restInsert(rest: Rest): Insert {
  const { baseUrl, idField, http } = rest
  const poster = httpUpdater<unknown, Fields>(() => baseUrl, {
    ...http,
    method: 'POST',
    classify: async (reply, write) => {
      const verdict = (await rest.classify?.(reply, write as never)) ?? write.verdict
      // The list is no version of the item to merge with. A taken id becomes a conflict below.
      return verdict === 'conflict' ? 'rejected' : verdict
    },
  })

  async function get(url: string, signal: AbortSignal): Promise<Exchange> {
    const endpoint = await endpointOf(() => url, http, undefined, signal)
    return read(endpoint, { headers: endpoint.headers })
  }

  /** The item at `url` if it is the one that was sent. Another item there is a conflict. */
  async function arrived(url: string, sent: Fields, signal: AbortSignal): Promise<FetchedData<Fields> | undefined> {
    const answer = await get(url, signal)
    const { json } = answer
    if (!isSuccess(answer.status) || !isRecord(json)) return undefined
    if (holdsAll(json, JSON.parse(jsonBodyOf(sent).text))) {
      // The write has arrived, so a misfit is no failure. The next read reports it.
      return dataOf(answer, http.schema).catch(() => FetcherResult.data(sent))
    }
    const { value, etag } = await dataOf(answer, http.schema)
    throw new WriteConflict(value, { etag })
  }

  async function insertNamed(item: Fields, context: UpdaterContext<unknown>): Promise<FetchedData<Fields>> {
    const url = buildUrl(baseUrl, [item[idField] as UrlPart])
    const earlier = context.attempt > 1 && (await arrived(url, item, context.signal))
    if (earlier) return earlier
    try {
      return await itemIn(await poster.post(item[idField], item, context), item, context.signal)
    } catch (error) {
      const refusal = error instanceof WriteRejected ? error.reason : error
      const mayBeTaken = refusal instanceof HttpError && MAY_MEAN_TAKEN.includes(refusal.status)
      const found = mayBeTaken && (await arrived(url, item, context.signal))
      if (found) return found
      throw error
    }
  }

  /** The new id shows that a body with every sent field is the item, even if the server changed each of them. */
  function withItem(reply: HttpReply, sent: Fields): HttpReply {
    const { body, isValue, status } = reply
    if (isValue || status === 202 || !isRecord(body) || !isId(body[idField])) return reply
    const fields = Object.entries(sent).filter(([, value]) => value !== undefined)
    if (!fields.every(([name]) => Object.hasOwn(body, name))) return reply
    // With no schema to revive them, the echo would turn dates into strings.
    const kept = http.schema ? [] : fields.filter(([, value]) => !jsonBodyOf(value).parsesBack)
    return { ...reply, isValue: true, body: { ...body, ...Object.fromEntries(kept) } }
  }

  /** The item was made, so nothing here may lead to a retry, which could make it again. */
  async function itemIn(reply: HttpReply, sent: Fields, signal: AbortSignal): Promise<FetchedData<Fields>> {
    const { value, etag } = await poster.adopt(withItem(reply, sent), undefined)
    if (isId(value?.[idField])) return FetcherResult.data(value!, { etag })
    const id = isObject(reply.body) && isId(reply.body[idField]) ? reply.body[idField] : sent[idField]
    if (id !== undefined) return FetcherResult.data({ ...sent, [idField]: id })

    const list = new Request(baseUrl).url
    const location = resolve(reply.headers.get('location'), list)
    const segment = location?.pathname.split('/').findLast(Boolean)
    if (segment && location?.pathname !== new URL(list).pathname && reply.status !== 202) {
      const name = decoded(segment)
      // A URL cannot tell 7 from '7', so the item is asked.
      const made = await get(buildUrl(baseUrl, [name]), signal)
        .then((answer) => dataOf(answer, http.schema))
        .catch(() => undefined)
      if (made && isId(made.value?.[idField])) return made
      return FetcherResult.data({ ...sent, [idField]: /^(0|[1-9]\d{0,14})$/.test(name) ? Number(name) : name })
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
    const context = { ...given, etag: undefined }
    return rejectingBadInput(async () =>
      properties[idField] === undefined
        ? itemIn(await poster.post(undefined, properties, context), properties, context.signal)
        : insertNamed(properties, context),
    )
  }
}

/** Whether the server's JSON has all that was sent. It may have added fields, at any depth. */
function holdsAll(theirs: unknown, sent: unknown): boolean {
  if (Array.isArray(sent)) {
    return (
      Array.isArray(theirs) && theirs.length === sent.length && sent.every((part, at) => holdsAll(theirs[at], part))
    )
  }
  if (!isRecord(sent)) return theirs === sent
  return isRecord(theirs) && Object.entries(sent).every(([name, part]) => holdsAll(theirs[name], part))
}

function isId(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint'
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment)
  } catch {
    return segment
  }
}
