import { constants } from 'node:fs'
import { type FileHandle, open } from 'node:fs/promises'
import { StoreError } from '../../../src/index.js'

const CHUNK = 256 * 1024

/**
 * A whole body on disk. It holds neither the bytes nor an open file, so it can be cached and shared. Each read opens the
 * file as it is by then, and a read that has begun keeps that version to its end.
 *
 * @example
 * const file = await videos.get(7)
 * await file.stream().pipeTo(destination)
 */
export class StoredFile {
  /** Absolute. */
  readonly path: string
  /** In bytes, when the store read the key. */
  readonly size: number
  /** The file's modification time then, in milliseconds since 1970. */
  readonly updatedAt: number

  constructor(path: string, { size, mtimeMs }: { size: number; mtimeMs: number }) {
    this.path = path
    this.size = size
    this.updatedAt = mtimeMs
  }

  /** A new stream of the whole body. The file is open from the first read until the end, an error or `cancel`. */
  stream(): ReadableStream<Uint8Array<ArrayBuffer>> {
    let opening: Promise<FileHandle> | undefined
    const close = (): Promise<void> | undefined => opening?.then((handle) => handle.close()).catch(() => {})
    const length = Math.min(CHUNK, Math.max(this.size, 16 * 1024))
    return new ReadableStream(
      {
        pull: async (controller) => {
          try {
            const handle = await (opening ??= openToRead(this.path))
            const { buffer, bytesRead } = await handle.read(new Uint8Array(length), 0, length)
            if (bytesRead > 0) return controller.enqueue(bytesRead < length ? buffer.slice(0, bytesRead) : buffer)
            await close()
            controller.close()
          } catch (cause) {
            await close()
            throw unreadable(this.path, cause)
          }
        },
        cancel: close,
      },
      // With no read-ahead, a stream that nobody reads opens nothing.
      { highWaterMark: 0 },
    )
  }

  /** The whole body, in memory. */
  async bytes(): Promise<Uint8Array<ArrayBuffer>> {
    try {
      const handle = await openToRead(this.path)
      const { buffer, byteOffset, length } = await handle.readFile().finally(() => handle.close())
      return new Uint8Array(buffer, byteOffset, length)
    } catch (cause) {
      throw unreadable(this.path, cause)
    }
  }
}

function openToRead(path: string): Promise<FileHandle> {
  return open(path, constants.O_RDONLY | (constants.O_NOFOLLOW ?? 0))
}

function unreadable(path: string, cause: unknown): StoreError {
  const advice = 'If it has been removed, fetch the key again with `fresh`.'
  return new StoreError('STORAGE_READ', `Cannot read ${path} (${(cause as Error).message}). ${advice}`, { cause })
}
