import type { StorageAdapter, StorageNotice } from 'storechart/storage'
import { expect, vi } from 'vitest'

export function hear(storage: StorageAdapter, prefix: string) {
  const notices: StorageNotice[] = []
  const stop = storage.watch(prefix, (notice) => notices.push(notice))
  const are = (expected: StorageNotice[]) =>
    vi.waitFor(() => expect(notices).toEqual(expected), { timeout: 5000, interval: 5 })
  return { notices, stop, are }
}
