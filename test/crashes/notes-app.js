import { readFile, rename, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { createMutableStore, FetcherResult, WriteRejected } from 'storechart'

/** The app under test: a store of notes on the server of `notes-server.ts`. With `rows` it has a source of truth there. */
export function openNotes({ origin, rows, ...options }) {
  async function send(key, value, { writeId, signal }) {
    const response = await fetch(origin, { method: 'POST', body: JSON.stringify({ key, value, writeId }), signal })
    const text = await response.text()
    if (response.status === 422) throw new WriteRejected(text)
    if (!response.ok) throw new Error(text)
  }
  async function fetcher(key, { signal }) {
    const response = await fetch(`${origin}/${encodeURIComponent(key)}`, { signal })
    if (!response.ok) throw new Error(await response.text())
    const { value } = await response.json()
    return value ?? FetcherResult.absent()
  }
  return createMutableStore({
    name: 'notes',
    fetcher,
    updater: { post: send, remove: (key, context) => send(key, undefined, context) },
    syncRetry: { baseDelay: 5, maxDelay: 40 },
    ...(rows && { sourceOfTruth: rowFiles(rows) }),
    ...options,
  })
}

/** A user's own source of truth: one JSON file for each key. */
export function rowFiles(folder) {
  const pathOf = (key) => join(folder, `${key}.json`)
  return {
    read: (key) =>
      readFile(pathOf(key), 'utf8').then(JSON.parse, (error) => {
        if (error.code !== 'ENOENT') throw error
      }),
    async write(key, value) {
      const temp = join(folder, `${crypto.randomUUID()}.tmp`)
      await writeFile(temp, JSON.stringify(value))
      await rename(temp, pathOf(key))
    },
    delete: (key) => rm(pathOf(key), { force: true }),
  }
}
