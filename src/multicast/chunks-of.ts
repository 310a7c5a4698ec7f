/**
 * A ReadableStream's chunks. Its own iterator will not do: that one's `return` waits behind an unanswered `next`, so a
 * silent stream would never be cancelled.
 */
export function chunksOf(stream: ReadableStream<unknown>): AsyncIterable<unknown> {
  return {
    [Symbol.asyncIterator]() {
      const reader = stream.getReader()
      // It is unlocked at every ending, so that a later run finds the stream ended rather than taken.
      return {
        async next() {
          let step: IteratorResult<unknown> | undefined
          try {
            return (step = (await reader.read()) as IteratorResult<unknown>)
          } finally {
            if (!step || step.done) reader.releaseLock()
          }
        },
        async return() {
          const cancelling = reader.cancel()
          reader.releaseLock()
          await cancelling
          return { done: true, value: undefined }
        },
      }
    },
  }
}
