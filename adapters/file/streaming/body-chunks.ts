import { StoreError } from '../../../src/index.js'
import { shown } from '../shown.js'

/** What can be written to a file. Node's streams are async iterables. Text is written as UTF-8. */
export type FileContent = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array | string> | Blob | Uint8Array | string

export interface Chunks {
  /** The next chunk, or `undefined` at the end. It rejects on an abort even if the body has stalled. */
  next(): Promise<Uint8Array | string | undefined>
  /** Tells the body that no more is wanted, without waiting for it. */
  stop(): void
}

interface Puller {
  readonly next: () => Promise<{ done?: boolean | undefined; value?: unknown }>
  readonly stop: () => unknown
}

const isChunk = (value: unknown): value is Uint8Array | string => typeof value === 'string' || ArrayBuffer.isView(value)

export function chunksOf(content: FileContent, signal: AbortSignal | undefined): Chunks {
  const puller = pullerOf(content)
  return {
    async next() {
      signal?.throwIfAborted()
      let abort = (): void => {}
      const { done, value } = await new Promise<Awaited<ReturnType<Puller['next']>>>((resolve, reject) => {
        signal?.addEventListener('abort', (abort = () => reject(signal.reason)))
        Promise.resolve(puller.next()).then(resolve, reject)
      }).finally(() => signal?.removeEventListener('abort', abort))
      if (done) return undefined
      if (isChunk(value)) return value
      throw new StoreError('INVALID_VALUE', `A body's chunks must be bytes or text, but one is ${shown(value)}.`)
    },
    stop: () => void (async () => puller.stop())().catch(() => {}),
  }
}

function pullerOf(content: FileContent): Puller {
  if (isChunk(content)) return pullerOf(new Blob([content as BlobPart]))
  if (typeof content === 'object' && content !== null) {
    if ('getReader' in content) {
      const reader = content.getReader()
      return { next: () => reader.read(), stop: () => reader.cancel() }
    }
    if (Symbol.asyncIterator in content) {
      const iterator = content[Symbol.asyncIterator]()
      const node = content as { destroy?(): void; on?(event: 'error', listener: () => void): void }
      // A Node stream that fails before its first read would otherwise crash the process. The read still rejects.
      node.on?.('error', () => {})
      // A stalled Node stream does not act on `return` until its next chunk.
      return { next: () => iterator.next(), stop: () => (node.destroy?.(), iterator.return?.()) }
    }
    if (typeof content.stream === 'function') return pullerOf(content.stream())
  }
  throw new StoreError(
    'INVALID_VALUE',
    `A download must give a Response, a stream, a Blob, bytes or text, but gave ${shown(content)}.` +
      (content === undefined ? ' Is a `return` missing?' : ''),
  )
}
