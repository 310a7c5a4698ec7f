import type { DataResponse, Origin, ReadResponse } from '../../machines/read-response.js'
import { keepEqual } from './keep-equal.js'

/** What a view shows of a key. There is `data` exactly when `status` is `'ready'`. */
export type ReadState<V> = (
  | { readonly status: 'ready'; readonly data: V }
  | { readonly status: 'idle' | 'loading' | 'absent' | 'failed'; readonly data: undefined }
) & {
  /** The last failure. It stands beside `data` until a fetch succeeds or the key is written. */
  readonly error: unknown
  /** Where the data, or the answer that there is none, came from. */
  readonly origin: Origin | undefined
  readonly isFetching: boolean
  readonly isStale: boolean
  /** The server has not confirmed this value, or this removal. */
  readonly isUnsynced: boolean
}

type Status = ReadState<unknown>['status']

/** What a stream has said so far. */
export interface Heard {
  readonly answer?: DataResponse<unknown> | Extract<ReadResponse<unknown>, { type: 'absent' }> | undefined
  readonly failure?: { readonly error: unknown } | undefined
  /** The key seems absent, but a local copy or a fetch may follow. */
  readonly isUnsure?: boolean
}

/** What the actors behind a stream are doing. */
export type Activity = 'fetching' | 'looking' | 'resting'

/** `followsError` says that this response is what an error has led to, and no later edit. */
export function afterResponse(heard: Heard, response: ReadResponse<unknown>, followsError: boolean): Heard {
  const { answer, failure } = heard
  const data = answer?.type === 'data' ? answer : undefined
  switch (response.type) {
    case 'loading':
      return data ? heard : {}
    case 'error':
      return { answer, failure: response }
    case 'no-new-data': {
      if (response.origin !== 'fetcher') return { answer: answer ?? { ...response, type: 'absent' }, failure }
      if (!data) return { answer: answer ?? { ...response, type: 'absent' }, isUnsure: true }
      const { stale: _, ...confirmed } = data
      return { answer: confirmed }
    }
    default: {
      // A local copy that stands in for a failed fetch, or the rollback of a rejected write, leaves the error true.
      const isEdit = response.origin === 'write' || (response.origin === 'updater' && answer?.pending)
      const isNews = response.origin === 'fetcher' || (isEdit && !followsError)
      return { answer: response, failure: isNews ? undefined : failure }
    }
  }
}

function statusOf({ answer, failure, isUnsure }: Heard, activity: Activity, before?: ReadState<unknown>): Status {
  if (answer?.type === 'data') return 'ready'
  // A local copy may still follow an error. Once that is settled, only a fetch opens the question again.
  const isOver =
    activity === 'resting' || (activity === 'looking' && (before?.status === 'failed' || before?.status === 'absent'))
  if (answer?.pending) return 'absent'
  if (failure) return isOver ? 'failed' : 'loading'
  return answer && (isOver || !isUnsure) ? 'absent' : 'loading'
}

export function stateOf(heard: Heard, activity: Activity, before?: ReadState<unknown>): ReadState<unknown> {
  const { answer, failure } = heard
  const data = answer?.type === 'data' ? answer : undefined
  const status = statusOf(heard, activity, before)
  const state = {
    status,
    data: data && keepEqual(before?.data, data.value),
    error: status === 'loading' ? undefined : failure?.error,
    origin: answer?.origin,
    isFetching: activity === 'fetching',
    isStale: data?.stale === true,
    isUnsynced: answer?.pending === true,
  } as ReadState<unknown>
  const isSame = before && Object.entries(state).every(([name, value]) => Object.is(before[name as 'data'], value))
  return isSame ? before : state
}
