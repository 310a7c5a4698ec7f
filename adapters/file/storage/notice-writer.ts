import { closeSync, constants, fstatSync, openSync, writeFileSync } from 'node:fs'
import { attempt, ifMissing } from '../fs-errors.js'
import { currentLog, ensureLog, logPath, type Notice, type NoticeLine, startNextLog } from './notice-log.js'

const MAX_LOG_BYTES = 4 * 1024 * 1024
const ERASE_AFTER = 1000

/** Neither `post` nor erasing throws: the change that they tell of has been made. */
export interface NoticeWriter {
  post(notice: Notice): void
  /** Removes the keys in past notices from the disk. */
  erase(): void
  /** The same, shortly. Doing it for every deletion would make a reader that falls behind miss notices. */
  eraseSoon(): void
}

export function createNoticeWriter(folder: string, by: string): NoticeWriter {
  let log: number | undefined
  let timer: NodeJS.Timeout | undefined

  /** The log's size afterwards, or `undefined` if it is gone. */
  function append(number: number, text: string): number | undefined {
    let descriptor: number | undefined
    try {
      descriptor = openSync(logPath(folder, number), constants.O_WRONLY | constants.O_APPEND)
      writeFileSync(descriptor, text)
      return fstatSync(descriptor).size
    } catch (error) {
      return ifMissing(error)
    } finally {
      if (descriptor !== undefined) closeSync(descriptor)
    }
  }

  function erase(): void {
    clearTimeout(timer)
    timer = undefined
    attempt(() => startNextLog(folder))
  }

  return {
    post(notice) {
      // The first line break ends whatever a crash left half written.
      const text = `\n${JSON.stringify({ ...notice, by } satisfies NoticeLine)}\n`
      const size = attempt(() => {
        for (let tries = 0; tries < 10; tries++) {
          const used = log ?? ensureLog(folder)
          const size = append(used, text)
          log = currentLog(folder)
          // Otherwise readers may have left that log before the line was in it.
          if (size !== undefined && log === used) return size
        }
        return undefined
      })
      if (size === undefined) attempt(() => startNextLog(folder, 2))
      else if (size > MAX_LOG_BYTES) erase()
    },
    erase,
    eraseSoon() {
      timer ??= setTimeout(erase, ERASE_AFTER).unref()
    },
  }
}
