import { resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { StoreError } from '../../../src/index.js'
import { invalidOption, isObject, show } from '../../../src/options/check-options.js'
import type { StoredValue, ValueSlot } from '../../../src/value-store/index.js'
import { followLinks, readSnapshot, replaceFile, type Snapshot } from './json-file-disk.js'
import { formatDocument, type JsonDocument, parseDocument } from './json-file-document.js'
import { withFileLock } from './json-file-lock.js'
import { watchFile } from './json-file-watch.js'

/** An editor may empty a file, or move it away, before it writes the new one. That long is allowed for it. */
const SAVING_TIME = 200
const LOOK_EVERY = 25
const MOST_TRIES = 5

/**
 * A value store's place in a JSON file that a person can edit. A file that cannot be read is never replaced.
 *
 * @example
 * const settings = createValueStore({ storage: jsonFile('settings.json'), default: { volume: 5 } })
 */
export function jsonFile(path: string | URL): ValueSlot
export function jsonFile(path: string | URL, options?: unknown): ValueSlot {
  const file = resolvePath(path)
  // Every other storage takes one. Passing over it would write in plain text what was meant to be encrypted.
  if (isObject(options) && options.codec !== undefined) {
    throw invalidOption(
      'jsonFile has no option "codec": it always writes plain JSON. Use fileStorage(folder, { codec }).',
    )
  }
  let wasThere = false

  async function load(target: string): Promise<{ snapshot?: Snapshot; document?: JsonDocument }> {
    for (let waited = 0; ; waited += LOOK_EVERY) {
      const snapshot = await readSnapshot(target)
      const mayWait = waited < SAVING_TIME
      if (snapshot || !wasThere || !mayWait) {
        wasThere = snapshot !== undefined
        try {
          return snapshot ? { snapshot, document: parseDocument(snapshot.bytes) } : {}
        } catch (error) {
          if (!mayWait || Math.abs(Date.now() - snapshot!.stats.mtimeMs) > SAVING_TIME) throw error
        }
      }
      await sleep(LOOK_EVERY)
    }
  }

  return {
    location: `the file ${file}`,
    read: async (): Promise<StoredValue | undefined> => (await load(file)).document?.stored,
    async change(edit) {
      const target = followLinks(file)
      await withFileLock(target, async (scratch) => {
        // Editors take no lock, so one may save while `edit` runs. Its save then becomes the new start.
        for (let tries = 0; tries < MOST_TRIES; tries++) {
          const { snapshot, document } = await load(target)
          const next = await edit(document?.stored)
          const bytes = next && formatDocument(next, document?.layout)
          if (!(await replaceFile(target, snapshot, bytes, scratch))) continue
          wasThere = bytes !== undefined
          return
        }
        throw new StoreError('STORAGE_WRITE', 'Another program keeps changing it. Try again when that has finished.')
      })
    },
    watch: (onChange) => watchFile(file, onChange),
  }
}

/** Resolved at once, so that a later `chdir` does not move the file. */
function resolvePath(given: string | URL): string {
  const path = given instanceof URL && given.protocol === 'file:' ? fileURLToPath(given) : given
  if (typeof path === 'string' && /[^/]$/.test(path) && !path.includes('\0')) return resolve(path)
  throw new StoreError('INVALID_OPTION', `jsonFile needs the path of a file, or a file: URL, but got ${show(given)}.`)
}
