import { randomUUID } from 'node:crypto'
import { join } from 'node:path'
import {
  type ChangeOptions,
  createCallOrder,
  createRecordCodec,
  createWatchers,
  type StorageAdapter,
  type StorageOptions,
} from '../../../src/storage/index.js'
import { absoluteFolder } from '../absolute-folder.js'
import { storageError } from '../fs-errors.js'
import { createBeacons } from '../locks/beacons.js'
import { createFileLocks } from '../locks/file-locks.js'
import { createTempFiles } from '../temp-files.js'
import type { Notice } from './notice-log.js'
import { readNotices } from './notice-reader.js'
import { createNoticeWriter } from './notice-writer.js'
import { type Change, createRecordFiles } from './record-files.js'

/**
 * A storage in a folder, one file for each record, that the processes of one machine can share. It touches the disk only
 * when used, and makes the folder if need be.
 *
 * @example
 * const posts = createStore({ name: 'posts', storage: fileStorage('./data'), fetcher })
 */
export function fileStorage(folder: string | URL, options?: StorageOptions): StorageAdapter {
  const root = absoluteFolder(folder, 'fileStorage')
  const codec = createRecordCodec(options)
  const id = randomUUID()
  const order = createCallOrder()
  const beacons = createBeacons(join(root, 'locks'))
  const temps = createTempFiles(join(root, 'temp'), beacons)
  const records = createRecordFiles(join(root, 'records'), temps)
  const notices = createNoticeWriter(join(root, 'notices'), id)
  const watchers = createWatchers(() => readNotices(join(root, 'notices'), id, tellWatchers))
  // The dead process may have changed a record and not lived to tell of it.
  const locks = createFileLocks(join(root, 'locks'), beacons, () => announce({ prefix: '' }))
  let swept: Promise<unknown> | undefined

  function tellWatchers(notice: Notice): void {
    if ('key' in notice) watchers.changed(notice.key, notice.origin)
    else watchers.changedUnder(notice.prefix, notice.origin)
  }

  function announce(notice: Notice): void {
    notices.post(notice)
    tellWatchers(notice)
  }

  /** Makes a change, and then tells of it if it became visible, even if it failed after that. */
  async function change(
    apply: (change: Change) => Promise<void>,
    told: Notice[],
    { durable = false, origin }: ChangeOptions = {},
  ): Promise<void> {
    let visible = false
    try {
      await (swept ??= Promise.allSettled([temps.sweep('old'), locks.sweep()]))
      await apply({ durable, onVisible: () => (visible = true) })
    } catch (error) {
      throw storageError('STORAGE_WRITE', root, error)
    } finally {
      if (visible) for (const notice of told) announce({ ...notice, origin })
    }
  }

  function failToRead(error: unknown): never {
    throw storageError('STORAGE_READ', root, error)
  }

  return {
    async get(key) {
      const data = await order.onKeys([key], () => records.read(key).catch(failToRead))
      return data === undefined ? undefined : codec.decode(key, data)
    },
    async set(key, value, how) {
      const encoded = codec.encode(key, value)
      await order.onKeys([key], () => change(async (step) => records.write(key, await encoded, step), [{ key }], how))
    },
    async delete(key, how) {
      await order.onKeys([key], () => change((step) => records.remove(key, step), [{ key }], how))
      notices.eraseSoon()
    },
    async move(from, to, how) {
      await order.onKeys([from, to], () =>
        change((step) => records.move(from, to, step), [{ key: from }, { key: to }], how),
      )
      notices.eraseSoon()
    },
    list: (prefix) => order.onPrefix(prefix, () => records.list(prefix).catch(failToRead)),
    clear: (prefix, how) =>
      order.onPrefix(prefix, () =>
        change((step) => records.clear(prefix, step), [{ prefix }], how).finally(() => notices.erase()),
      ),
    watch: watchers.watch,
    lock: (name, how) =>
      locks.lock(name, how).catch((error: unknown) => {
        throw how?.signal?.aborted && error === how.signal.reason ? error : storageError('STORAGE_WRITE', root, error)
      }),
  }
}
