import { equal, factsOf } from '../../../src/edits/index.js'
import { type FetchedData, StoreError, type UpdaterContext, WriteRejected } from '../../../src/index.js'
import { endpointOf, type HttpTarget } from '../transport/endpoint.js'
import type { Exchange } from '../transport/exchange.js'
import { type Fields, isRecord, jsonBodyOf, jsonOf } from '../transport/json-body.js'
import { verdictOf, type WriteVerdict } from '../transport/write-verdict.js'
import { keptAfter, versionIn, type Written } from './after-write.js'
import { deliver } from './deliver.js'
import { versionFieldOf } from './edit-body.js'
import type { Pick } from './find-resource.js'
import { createGracePeriod } from './grace-period.js'
import { type HttpReply, replyOf } from './reply.js'
import { StaleForms } from './stale-forms.js'
import type { HttpUpdater, HttpUpdaterOptions } from './updater-types.js'
import type { Attempt, Writer } from './write-attempt.js'

/** What `restRemote` knows besides. */
export interface RestWriting extends Partial<Omit<Writer, 'schema' | 'isPatient'>> {
  readonly readItem?: Pick | undefined
  /** Changes the usual verdict, before `classify` sees it. */
  readonly usualVerdict?: (answer: Exchange, verdict: WriteVerdict, context: UpdaterContext<unknown>) => WriteVerdict
}

/** `httpUpdater` on options that have been checked. */
export function createUpdater<K, V>(
  target: HttpTarget<K>,
  options: HttpUpdaterOptions<K, V> & RestWriting,
): HttpUpdater<K, V> {
  const { classify, adopt, readItem, usualVerdict } = options
  const writer: Writer = { ...options, idField: options.idField ?? 'id', isInGracePeriod: createGracePeriod() }
  const written = new WeakMap<HttpReply, Written>()
  const forms = new StaleForms()

  async function attemptAt(key: K, value: unknown, context: UpdaterContext<unknown>): Promise<Attempt> {
    const endpoint = await endpointOf(target, options, key, context.signal)
    const { method: own } = endpoint.request
    const usualMethod = options.send === 'changes' && own !== 'POST' ? 'PATCH' : own === 'GET' ? 'PUT' : own
    const method = value === undefined ? 'DELETE' : (options.method ?? usualMethod)
    const base = baseFor(value, context)
    const given = base && isRecord(value) ? { base, value } : undefined
    const field = versionFieldOf(options.versionField, base)
    const edit = given && forms.updated(endpoint.request.url, given, field, factsOf(context))
    return {
      writer,
      endpoint,
      method,
      context,
      value: edit?.value ?? value,
      base,
      edit,
      pickIn: (answer) => readItem ?? (adopt && ((body) => adopt({ ...replyOf(answer), body }, key))),
      classify: async (answer) => {
        const verdict = usualVerdict?.(answer, verdictOf(answer), context) ?? verdictOf(answer)
        return (await classify?.(replyOf(answer), { key, method, attempt: context.attempt, verdict })) ?? verdict
      },
    }
  }

  async function post(key: K, sent: unknown, context: UpdaterContext<unknown>): Promise<HttpReply> {
    const { text, parsesBack } = jsonBodyOf(sent)
    const attempt = await attemptAt(key, JSON.parse(text), context)
    const delivered = await deliver(attempt)
    const { answer } = delivered
    // With no schema to revive them, the echo would turn the value's dates into strings.
    const version = !adopt && (parsesBack || options.schema) ? versionIn(attempt, delivered) : undefined
    const reply = replyOf(answer, version !== undefined && version.json === answer.json)
    if (options.inserts && answer.redirectedTo)
      reply.headers = new Headers([...answer.headers, ['location', answer.redirectedTo]])
    if (attempt.edit && isRecord(version?.json))
      forms.remember(attempt.endpoint.request.url, sent as Fields, attempt.edit.base, delivered, version.json)
    const isNew = answer.status === 201 && attempt.method === 'PUT' && !attempt.base && isRecord(attempt.value)
    written.set(reply, { ...delivered, base: attempt.base, sent, version, isNew })
    return reply
  }

  return {
    post: (key, value, context) => rejectingBadInput(() => post(key, value, context)),
    remove: (key, context) =>
      rejectingBadInput(async () => replyOf((await deliver(await attemptAt(key, undefined, context))).answer)),
    adopt: async (reply, key) => {
      const own = adopt ? await adopt(reply, key) : reply.isValue ? reply.body : undefined
      const write = written.get(reply)
      const version = own === undefined ? write?.version : { json: own, isWhole: true }
      return (await keptAfter(reply, version, options.schema, write)) as FetchedData<V | undefined>
    },
  }
}

/** The base as JSON, if it has fields. If a wrapper has converted the value and not the base, the two cannot be compared. */
function baseFor(value: unknown, context: UpdaterContext<unknown>): Fields | undefined {
  const [base, original] = [jsonOf(context.base), jsonOf(factsOf(context)?.value)]
  const isConverted =
    isRecord(value) &&
    isRecord(original) &&
    Object.keys(value).some((name) => Object.hasOwn(original, name) && !equal(value[name], original[name]))
  return isRecord(base) && !isConverted ? base : undefined
}

/** No retry can send a key that fits no URL, or a value that JSON cannot hold. */
export async function rejectingBadInput<T>(send: () => Promise<T>): Promise<T> {
  try {
    return await send()
  } catch (error) {
    const isBadInput = error instanceof StoreError && (error.code === 'INVALID_KEY' || error.code === 'INVALID_VALUE')
    throw isBadInput ? new WriteRejected(error, { cause: error }) : error
  }
}
