import { StoreError } from 'storechart'
import { recordResponses } from 'storechart/testing'
import { expect } from 'vitest'
import { settle } from './promises.js'

const LETTERS = { cache: 'C', 'source-of-truth': 'S', fetcher: 'F', write: 'W', updater: 'U' }

/**
 * A response in a few words. Data is its origin's letter and its value ('C old stale', 'W new pending'). The others are
 * 'L', 'N', 'absent' and 'E' with the error's code or message, after its origin unless that is the fetcher.
 */
export function inWords({ type, origin, value, error, stale, pending }) {
  const words = {
    loading: () => ['L'],
    'no-new-data': () => ['N'],
    absent: () => ['absent'],
    data: () => [LETTERS[origin], typeof value === 'string' ? value : JSON.stringify(value)],
    error: () => ['E', origin !== 'fetcher' && origin, error instanceof StoreError ? error.code : error?.message],
  }[type]()
  return [...words, stale && 'stale', pending && 'pending'].filter(Boolean).join(' ')
}

/** Opens a reader. `hears(...)` asserts every response since the last `hears`; with no argument, that there was none. */
export function listen(stream) {
  const recording = recordResponses(stream)
  async function hears(...expected) {
    // After a timeout the comparison below says more than the timeout would.
    const heard = await recording.take(expected.length).catch(() => [])
    await settle()
    expect([...heard, ...(await recording.take())].map(inWords)).toEqual(expected)
  }
  return Object.assign(recording, { hears })
}

/** Opens a reader, asserts its first responses, and gives it back still open. */
export async function opened(stream, ...expected) {
  const reader = listen(stream)
  await reader.hears(...expected)
  return reader
}
