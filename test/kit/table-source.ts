import { vi } from 'vitest'

/** A user's source of truth over a Map. Its methods are spies, so a test can make one fail or hang. */
export function tableSource(initial = {}) {
  const rows = new Map(Object.entries(initial))
  const sourceOfTruth = {
    read: vi.fn(async (key) => rows.get(key)),
    write: vi.fn(async (key, value) => void rows.set(key, value)),
    delete: vi.fn(async (key) => void rows.delete(key)),
    deleteAll: vi.fn(async () => rows.clear()),
  }
  return { rows, sourceOfTruth }
}

/** One that reports every change, the store's own included. `change` is an edit from outside. */
export function watchedSource(initial = {}) {
  const { rows, sourceOfTruth } = tableSource(initial)
  const watchers = new Set<{ key; onChange }>()
  function change(key, value) {
    if (value === undefined) rows.delete(key)
    else rows.set(key, value)
    for (const watcher of watchers) if (watcher.key === key) watcher.onChange()
  }
  function watch(key, onChange) {
    const watcher = { key, onChange }
    watchers.add(watcher)
    return () => void watchers.delete(watcher)
  }
  sourceOfTruth.write.mockImplementation(async (key, value) => change(key, value))
  sourceOfTruth.delete.mockImplementation(async (key) => change(key, undefined))
  return { rows, watchers, change, sourceOfTruth: { ...sourceOfTruth, watch } }
}
