import { createMutableStore, createStore, memoryStorage } from 'storechart'
import { manualClock, manualFetcher, manualUpdater } from 'storechart/testing'
import { expect, onTestFinished } from 'vitest'

function open(create, options) {
  const parts = { fetcher: manualFetcher(), clock: options.clock ?? manualClock(), errors: [] }
  const store = create({
    fetcher: parts.fetcher,
    clock: parts.clock,
    onError: (error) => parts.errors.push(error),
    ...options,
  })
  onTestFinished(async () => {
    await store.close()
    expect(parts.errors, 'errors that went to onError').toEqual([])
  })
  return { store, ...parts }
}

/**
 * A store on a manual fetcher and clock, closed when the test ends. The test fails if anything is left in `errors`, so
 * one that expects a report takes it out with `errors.splice(0)`.
 */
export function openStore(options = {}) {
  return open(createStore, options)
}

/** The same with a manual updater. */
export function openMutableStore(options = {}) {
  const updater = manualUpdater()
  return { updater, ...open(createMutableStore, { updater, ...options }) }
}

/** Options that make stores share a storage, a name and a clock, like tabs or runs of one app. */
export function sharedPlace() {
  return { name: 'notes', storage: memoryStorage(), clock: manualClock() }
}
