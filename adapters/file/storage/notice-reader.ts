import { closeSync, fstatSync, type FSWatcher, openSync, readSync, watch } from 'node:fs'
import { attempt } from '../fs-errors.js'
import { currentLog, ensureLog, logPath, type Notice, type NoticeLine } from './notice-log.js'

/** `fs.watch` gives the speed. This covers a folder that is not there, and systems that drop or have no events. */
const LOOK_EVERY = 250
const MISSED: Notice = { prefix: '' }

interface OpenLog {
  readonly number: number
  readonly descriptor: number
  position: number
}

/** Passes on the notices that others post from now on. It never throws. Returns the function that stops it. */
export function readNotices(folder: string, self: string, onNotice: (notice: Notice) => void): () => void {
  let log: OpenLog | undefined
  let watcher: FSWatcher | undefined
  let stopped = false

  function switchTo(number: number | undefined): void {
    const next =
      number === undefined ? undefined : { number, descriptor: openSync(logPath(folder, number), 'r'), position: 0 }
    if (log) closeSync(log.descriptor)
    log = next
  }

  function rewatch(): void {
    watcher?.close()
    watcher = attempt(() => watch(folder, { persistent: false }, look).on('error', () => {}))
  }

  function readOn(notices: Notice[]): void {
    if (!log) return
    const buffer = Buffer.allocUnsafe(Math.max(0, fstatSync(log.descriptor).size - log.position))
    const bytes = buffer.subarray(0, buffer.length && readSync(log.descriptor, buffer, 0, buffer.length, log.position))
    const whole = bytes.lastIndexOf('\n') + 1
    log.position += whole
    for (const text of bytes.toString('utf8', 0, whole).split('\n')) {
      if (text === '') continue
      const line = attempt(() => JSON.parse(text) as NoticeLine | null)
      if (line?.by !== self) notices.push(typeof line?.by === 'string' ? line : MISSED)
    }
  }

  function look(): void {
    if (stopped) return
    const notices: Notice[] = []
    attempt(() => {
      // In this order: a line that is added after a newer log exists is posted to that one too.
      const current = currentLog(folder)
      readOn(notices)
      if (current === log?.number && (!log || fstatSync(log.descriptor).nlink > 0)) return
      const follows = log !== undefined && current === log.number + 1
      switchTo(current)
      if (!follows) {
        notices.push(MISSED)
        // The folder itself may be a new one.
        rewatch()
      }
      readOn(notices)
    })
    for (const notice of notices) if (!stopped) onNotice(notice)
  }

  attempt(() => {
    switchTo(ensureLog(folder))
    if (log) log.position = fstatSync(log.descriptor).size
  })
  rewatch()
  const timer = setInterval(look, LOOK_EVERY).unref()
  return () => {
    stopped = true
    clearInterval(timer)
    watcher?.close()
    switchTo(undefined)
  }
}
