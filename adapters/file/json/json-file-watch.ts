import { type FSWatcher, statSync, watch } from 'node:fs'
import { basename, dirname } from 'node:path'
import { attempt } from '../fs-errors.js'
import { followLinks } from './json-file-disk.js'

/** One save is several events, which this gathers. */
const GATHER_FOR = 15
const POLL_EVERY = 500

/**
 * Tells when a file may have changed. It watches the folder, since a save by rename makes a new file. A slow poll covers
 * what events miss: a folder that is made or replaced later, a link that is turned, a disk that has no events.
 */
export function watchFile(path: string, onChange: () => void): () => void {
  let watcher: FSWatcher | undefined
  let watched: string | undefined
  let timer: NodeJS.Timeout | undefined
  let seen = fingerprint(path)

  function tellSoon(): void {
    timer ??= setTimeout(() => {
      timer = undefined
      seen = fingerprint(path)
      onChange()
    }, GATHER_FOR).unref()
  }

  function aim(): void {
    const target = attempt(() => followLinks(path)) ?? path
    const folder = attempt(() => statSync(dirname(target)))
    const place = `${folder?.ino} ${folder?.birthtimeMs} ${target}`
    if (place === watched) return
    watched = place
    watcher?.close()
    watcher = attempt(() =>
      watch(dirname(target), { persistent: false }, (_, name) => {
        if (name === null || name === basename(target)) tellSoon()
      }).on('error', () => (watched = undefined)),
    )
  }

  aim()
  const poll = setInterval(() => {
    aim()
    if (fingerprint(path) !== seen) tellSoon()
  }, POLL_EVERY).unref()
  return () => {
    clearInterval(poll)
    clearTimeout(timer)
    watcher?.close()
  }
}

function fingerprint(path: string): string {
  const stats = attempt(() => statSync(path, { bigint: true, throwIfNoEntry: false }))
  return [stats?.dev, stats?.ino, stats?.size, stats?.mtimeNs, stats?.ctimeNs].join()
}
