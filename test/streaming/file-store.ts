import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { createStore } from 'storechart'
import { fileSource } from 'storechart/file'
import { onTestFinished } from 'vitest'
import { filesIn, tempFolder } from '../storage/temp-folder.js'

/** A store on a file source, in which a key is its own path. */
export function fileStore(download, options = {}, folder = tempFolder()) {
  const files = fileSource(folder, { pathOf: (key: string) => key })
  const store = createStore({ fetcher: files.download(download), sourceOfTruth: files, ...options })
  onTestFinished(store.close)
  const onDisk = () => filesIn(folder).filter((path) => !path.startsWith('.storechart/files/'))
  return { store, files, folder, onDisk }
}

export const textOf = (file) => new Response(file.stream()).text()

export async function listen(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`
}
