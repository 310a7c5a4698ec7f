import { createMutableStore, RetryAfter } from 'storechart'
import { test } from 'vitest'
import { expectStoreError, thrownBy } from '../kit/promises.js'

const required = { fetcher: () => 'a', updater() {} }

test.each([
  ['updater', { updater: undefined }],
  ['updater', { updater: 'PUT' }],
  ['post', { updater: { remove() {} } }],
  ['remove', { updater: { post() {}, remove: true } }],
  ['adopt', { updater: { post() {}, adopt: true } }],
  ['onSuccess', { updater: { post() {}, onSuccess: 1 } }],
  ['onFailure', { updater: { post() {}, onFailure: 1 } }],
  ['setLastFailedSync', { bookkeeper: { getLastFailedSync() {}, clear() {}, clearAll() {} } }],
  ['baseDelay', { syncRetry: { baseDelay: -1 } }],
  ['maxDelay', { syncRetry: { maxDelay: NaN } }],
  ['timeout', { syncRetry: { timeout: '30s' } }],
  ['retries', { syncRetry: { retries: 3 } }],
  ['syncConcurrency', { syncConcurrency: 0 }],
  ['syncConcurrency', { syncConcurrency: 1.5 }],
  ['paused', { paused: 1 }],
  ['coalesce', { coalesce: 'no' }],
  ['resolveConflict', { resolveConflict: 'merge' }],
  ['onUnsyncedRead', { onUnsyncedRead: 'remote' }],
  ['maxAge', { maxAge: -1 }],
  ['optimistic', { optimistic: true }],
])('a bad %s throws INVALID_OPTION at once and is named (%#)', (name, options) => {
  expectStoreError(
    thrownBy(() => createMutableStore({ ...required, ...options })),
    'INVALID_OPTION',
    name,
  )
})

test.each([-1, NaN, '5'])('RetryAfter refuses %o', (ms) => {
  expectStoreError(
    thrownBy(() => new RetryAfter(ms)),
    'INVALID_OPTION',
    'ms',
  )
})
