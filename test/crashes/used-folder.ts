import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileStorage } from 'storechart/file'
import { onTestFinished } from 'vitest'
import { valuesOf } from '../kit/calls.js'
import { filesIn, tempFolder } from '../storage/temp-folder.js'
import { openNotes } from './notes-app.js'
import { serveNotes } from './notes-server.js'

/** A closed store's folder with records of every kind, and a server that has since moved on. */
export async function usedFolder() {
  const [folder, server] = [tempFolder(), await serveNotes()]
  const storage = fileStorage(folder)
  const errors: any[] = []
  function open(options = {}) {
    const onError = (error) => errors.push(error)
    const store = openNotes({
      origin: server.origin,
      storage: fileStorage(folder),
      coalesce: false,
      onError,
      ...options,
    })
    onTestFinished(store.close)
    return store
  }

  const store = open()
  for (const key of ['cached', 'cleared', 'single']) await store.prime(key, 'old')
  await store.clear('cleared')
  await store.write('refused', { bad: 1 })
  await store.write('spurned', { bad: 2 })
  store.pause()
  await store.write('single', 'alone')
  for (const value of [1, 2, 3, 4, 5]) await store.write('long', value)
  await store.write('other', 'fine')
  await store.close()
  for (const key of ['cached', 'single']) server.values.set(key, 'theirs')

  const records = join(folder, 'records')
  const filesUnder = (kind) =>
    filesIn(records).flatMap((file) => (file.startsWith(`notes/${kind}/`) ? join(records, file) : []))
  return {
    folder,
    server,
    storage,
    errors,
    open,
    /** The first record whose path matches, and its file. */
    find: async (pattern: RegExp) => {
      const path = (await storage.list('')).find((path) => pattern.test(path))!
      return { path, file: join(records, `${path.replaceAll('.', '%2e').replaceAll(':', '%3a')}.rec`) }
    },
    contentsOf: (kind) => filesUnder(kind).map((file) => readFileSync(file)),
    sent: (key) => valuesOf(server.applied.filter((post) => post.key === key)),
  }
}
