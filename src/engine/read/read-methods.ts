import type { DataResponse, ReadPolicy } from '../../../machines/read-response.js'
import { keyId } from '../../keys/key-id.js'
import { aBoolean, checkOptions, isObject, oneOf, type Rule } from '../../options/check-options.js'
import type { GetOptions, Store, StreamOptions } from '../../store/store.js'
import { createStream, type Sink } from '../../streams/stream.js'
import type { Engine } from '../engine.js'
import type { Reader, Response } from './audience.js'

export const aPolicy: Rule = /* @__PURE__ */ oneOf('cached', 'skip-memory', 'fresh', 'local-only')
export const aSignal: Rule = ['an AbortSignal', (value) => isObject(value) && 'aborted' in value]
const GET_RULES = { refresh: aBoolean, signal: aSignal }
const STREAM_RULES = {
  policy: aPolicy,
  refresh: aBoolean,
  fallback: aBoolean,
  refetchOnClear: aBoolean,
  signal: aSignal,
}

export function sendRead(engine: Engine, id: string, reader: Reader, refresh = false): void {
  engine.send(id, { type: 'read', policy: reader.policy, refresh, once: reader.kind === 'once', parcel: reader })
}

function leave(reader: Reader): void {
  reader.hasLeft = true
  reader.audience?.leave(reader)
}

/** What `take` makes of the first data response that a stream with this policy would give. */
export function readOnce<T>(
  engine: Engine,
  id: string,
  policy: ReadPolicy,
  take: (data: DataResponse<unknown>) => T,
  { refresh, signal }: GetOptions = {},
): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => (leave(reader), reject(signal!.reason))
    const reader: Reader = {
      kind: 'once',
      policy,
      hear: (response) => (
        signal?.removeEventListener('abort', abort),
        resolve(take(response as DataResponse<unknown>))
      ),
      end: (error) => (signal?.removeEventListener('abort', abort), reject(error)),
    }
    signal?.addEventListener('abort', abort, { once: true })
    sendRead(engine, id, reader, refresh)
  })
}

const valueOf = ({ value }: DataResponse<unknown>): unknown => value

/** The methods of a store that only read. */
export function readMethods(
  engine: Engine,
): Pick<Store<unknown, unknown>, 'get' | 'fresh' | 'peek' | 'stream' | 'updates'> {
  const { memory, traits, underWay } = engine

  function get(key: unknown, options?: GetOptions): Promise<unknown> {
    try {
      engine.checkOpen()
      const id = keyId(key)
      if (options !== undefined) {
        checkOptions(options, GET_RULES)
        options.signal?.throwIfAborted()
      }
      // A valid memory hit leaves the chart nothing to decide, so it wakes no actor.
      const copy = traits.hasValidator || options?.refresh || underWay.touches(id) ? undefined : memory.get(id)
      if (!copy || copy.pending || copy.needsRecheck || engine.isStale(copy))
        return readOnce(engine, id, 'cached', valueOf, options)
      engine.counts.hits++
      return Promise.resolve(copy.value)
    } catch (error) {
      return Promise.reject(error)
    }
  }

  function stream(key: unknown, options: StreamOptions = {}): ReturnType<Store<unknown, unknown>['stream']> {
    const id = keyId(key)
    checkOptions(options, STREAM_RULES)
    const { policy = 'cached', refresh, fallback, refetchOnClear, signal } = options
    const open = ({ next, complete }: Sink<Response>): (() => void) => {
      engine.checkOpen()
      const reader: Reader = { kind: 'stream', policy, fallback, refetchOnClear, hear: next, end: complete }
      sendRead(engine, id, reader, refresh)
      return () => leave(reader)
    }
    return createStream(open, engine.report, signal)
  }

  return {
    get,
    stream,
    fresh: async (key, options) => {
      engine.checkOpen()
      checkOptions(options, { signal: aSignal })
      options?.signal?.throwIfAborted()
      return readOnce(engine, keyId(key), 'fresh', valueOf, options)
    },
    peek: (key) => (engine.isClosed ? undefined : memory.get(keyId(key))?.value),
    updates: createStream((sink) => {
      engine.checkOpen()
      engine.updateSinks.add(sink)
      return () => void engine.updateSinks.delete(sink)
    }, engine.report),
  }
}
