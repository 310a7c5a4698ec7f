import { Subject } from 'rxjs'
import { recordResponses } from 'storechart/testing'
import { expect, test } from 'vitest'

test('take gives what came since the last take, extras included', async () => {
  const stream = new Subject()
  const reader = recordResponses(stream)
  const first = reader.take(1)
  stream.next('a')
  queueMicrotask(() => stream.next('b'))
  expect(await first).toEqual(['a', 'b'])
  expect(await reader.take()).toEqual([])
  stream.next('c')
  expect([await reader.take(1), reader.responses]).toEqual([['c'], ['a', 'b', 'c']])
})

test('waiting for too many responses says which came, and loses none', async () => {
  const stream = new Subject()
  const reader = recordResponses(stream, { timeout: 1 })
  stream.next({ type: 'loading' })
  await expect(reader.take(2)).rejects.toMatchObject({
    code: 'TIMEOUT',
    message: 'The stream gave 1 of 2 new responses within 1 ms (loading).',
  })
  expect(await reader.take()).toEqual([{ type: 'loading' }])
})

test('a wait fails as soon as the stream ends', async () => {
  const stream = new Subject()
  const reader = recordResponses(stream, { timeout: 1e9 })
  const wait = reader.take(1)
  stream.complete()
  await expect(wait).rejects.toMatchObject({ code: 'CLOSED' })
  expect(reader.ended).toBe(true)
})

test('take rejects with the error of a stream that failed', async () => {
  const stream = new Subject()
  const wait = recordResponses(stream).take(1)
  stream.error('broken')
  await expect(wait).rejects.toBe('broken')
})

test('stop leaves the stream', () => {
  const stream = new Subject()
  const reader = recordResponses(stream)
  reader.stop()
  expect([stream.observed, reader.ended]).toEqual([false, false])
})

test('something that is not a stream is refused', () => {
  expect(() => recordResponses(Promise.resolve() as never)).toThrow('"stream.subscribe"')
})
