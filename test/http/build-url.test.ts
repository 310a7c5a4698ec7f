import fc from 'fast-check'
import { buildUrl } from 'storechart/http'
import { expect, test } from 'vitest'

test('path parts and query values are escaped', () => {
  expect(buildUrl('/api/', ['a/b?c#d', '%2e%2e', 1, 2n, true], { 'q&': 'x=y z', at: new Date(0) })).toBe(
    '/api/a%2Fb%3Fc%23d/%252e%252e/1/2/true?q%26=x%3Dy%20z&at=1970-01-01T00%3A00%3A00.000Z',
  )
})

test('an array repeats its name, and a missing query value is left out', () => {
  expect(buildUrl('/', ['a'], { tag: ['x', 'y'], a: undefined, b: null, c: '', d: 0 })).toBe('/a?tag=x&tag=y&c=&d=0')
})

test('the base keeps its path and query', () => {
  expect(buildUrl(new URL('http://127.0.0.1/v1?k=1#top'), ['a'], { p: 2 })).toBe('http://127.0.0.1/v1/a?k=1&p=2')
  expect(buildUrl('/posts/', [], { p: 2 })).toBe('/posts/?p=2')
})

test('any other text comes back from a URL parser as it went in', () => {
  const part = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...'./\\%2e?#\t'.split('')) }))
  fc.assert(
    fc.property(part, (text) => {
      fc.pre(!['', '.', '..'].includes(text))
      const url = new URL(buildUrl('http://127.0.0.1/api', [text, 'end'], { q: text }))
      expect(url.pathname.split('/').map(decodeURIComponent)).toEqual(['', 'api', text, 'end'])
      expect([...url.searchParams]).toEqual([['q', text]])
    }),
  )
})

test.each([['.'], ['..'], [''], [undefined], [null], [NaN], [{}], [['a']], ['\ud800'], [new Date(NaN)]])(
  'the path part %j is refused',
  (part) => {
    expect(() => buildUrl('/api', ['notes', part as string])).toThrow(
      expect.objectContaining({ code: 'INVALID_KEY', message: expect.stringMatching(/^Path part 2 of the URL is /) }),
    )
  },
)

test.each([
  ['base', () => buildUrl(undefined as never, [])],
  ['path', () => buildUrl('/', 'notes' as never)],
  ['query', () => buildUrl('/', [], new URLSearchParams('a=1') as never)],
])('a wrong %s is named', (name, call) => {
  expect(call).toThrow(
    expect.objectContaining({ code: 'INVALID_OPTION', message: expect.stringContaining(`"${name}"`) }),
  )
})
