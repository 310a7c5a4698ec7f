import { manualFetcher, manualUpdater } from 'storechart/testing'
import { expect, test } from 'vitest'

const context = { signal: new AbortController().signal, etag: 'v1' }

test('fetches are settled by hand, in any order', async () => {
  const fetcher = manualFetcher()
  const results = Promise.allSettled([fetcher('a', context), fetcher('b', context)])
  const second = await fetcher.call(1)
  expect([second.key, second.context]).toEqual(['b', context])
  second.resolve('B')
  fetcher.calls[0].reject('down')
  expect(await results).toEqual([
    { status: 'rejected', reason: 'down' },
    { status: 'fulfilled', value: 'B' },
  ])
})

test('a post carries its key, value and context, and gives the response', async () => {
  const updater = manualUpdater<string, number, string>()
  const postContext = { ...context, writeId: 'w', base: 0, attempt: 1 }
  const response = updater('k', 1, postContext)
  const post = await updater.next()
  expect([post.key, post.value, post.context]).toEqual(['k', 1, postContext])
  post.resolve('ok')
  expect(await response).toBe('ok')
})

test('next waits for each call in turn', async () => {
  const fetcher = manualFetcher()
  const calls = Promise.all([fetcher.next(), fetcher.next()])
  for (const key of ['a', 'b']) void fetcher(key, context)
  expect((await calls).map(({ key }) => key)).toEqual(['a', 'b'])
})

test('waiting for a call that never comes says what was awaited', async () => {
  await expect(manualUpdater({ timeout: 1 }).call(2)).rejects.toMatchObject({
    code: 'TIMEOUT',
    message: expect.stringContaining('The updater got no call at index 2 within 1 ms. Calls so far: 0.'),
  })
})

test('a wait that failed does not use up a call', async () => {
  const fetcher = manualFetcher({ timeout: 1 })
  await expect(fetcher.next()).rejects.toThrow('The fetcher got no call at index 0')
  void fetcher('a', context)
  expect((await fetcher.next()).key).toBe('a')
})

test('a bad index or timeout is named', async () => {
  await expect(manualFetcher().call(-1)).rejects.toThrow('"index"')
  expect(() => manualFetcher({ timeout: Infinity })).toThrow('"timeout"')
})
