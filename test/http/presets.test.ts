import { django, feathers, rails, restRemote } from 'storechart/http'
import { expect, test } from 'vitest'
import { typeCheck } from '../package/type-check.js'
import { openRest } from './json-server.js'
import { serve } from './loopback-server.js'

// The real servers are in test/servers. These are the answers that they give only when they are set up otherwise.

const railsError = (exception: string) => ({ status: 422, error: 'Unprocessable Entity', exception })

test.each([
  ['django', 403, { detail: 'Invalid token.' }, 'queued'],
  ['django', 403, { detail: 'Token abgelaufen', code: 'token_not_valid' }, 'queued'],
  ['django', 403, { detail: 'Only the owner may do that.' }, 'rejected'],
  ['django', 400, { detail: 'Invalid token.' }, 'rejected'],
  ['rails', 422, railsError('#<ActionController::InvalidAuthenticityToken>'), 'queued'],
  ['rails', 422, railsError('#<ActiveRecord::RecordInvalid>'), 'rejected'],
  ['rails', 422, { status: ['is not included in the list'] }, 'rejected'],
])('with %s, a %i that says %j leaves a write %s', async (name, status, json, result) => {
  const server = await serve({ status, json })
  expect((await openRest(server.origin, { django, rails }[name]).insertOne({})).status).toBe(result)
})

test("django keeps the list's query behind an item's slash, and reads on from a link to an inner host", async () => {
  const server = await serve(
    { json: { count: 2, next: 'http://127.0.0.1:1/tasks/?key=a&page=2', results: [{ id: 1 }] } },
    { json: { count: 2, next: null, results: [{ id: 2 }] } },
    { json: { id: 'a/b' } },
  )
  const tasks = openRest(`${server.origin}/api/tasks/?key=a`, django)
  await tasks.findAll()
  await tasks.findOne('a/b')
  expect(server.lines()).toEqual([
    'GET /api/tasks/?key=a',
    'GET /api/tasks/?key=a&page=2',
    'GET /api/tasks/a%2Fb/?key=a',
  ])
})

test("rails reads Pagy's total, and feathers a service without pagination", async () => {
  const server = await serve({ json: [{ id: 1 }], headers: { 'total-count': '9' } })
  const context = { signal: new AbortController().signal, etag: undefined }
  const pageOf = (preset) => restRemote(server.origin, preset).findPage({ page: 1, size: 1 }, context)
  expect([await pageOf(rails), await pageOf(feathers)]).toEqual([
    { items: [{ id: 1 }], total: 9 },
    { items: [{ id: 1 }] },
  ])
})

const program = `
import { createCollection } from 'storechart/collection'
import { django, feathers, jsonServer, rails, restRemote } from 'storechart/http'
import { z } from 'zod'

const schema = z.object({ id: z.number(), title: z.string() })
for (const preset of [django, rails, feathers, jsonServer]) {
  const named = createCollection({ remote: restRemote<z.infer<typeof schema>>('/tasks', preset) })
  const checked = createCollection({ remote: restRemote('/tasks', { ...preset, schema }) })
  const titles: (string | undefined)[] = [(await named.findOne(1))?.title, (await checked.findOne(1))?.title]
  // @ts-expect-error A title is a string.
  await checked.insertOne({ title: 1 })
  const other = restRemote<{ _id: string }, '_id'>('/tasks', { ...preset, idField: '_id' })
  console.log(titles, other, restRemote('/tasks', preset))
}
`

test('a preset leaves the items to be typed by a type argument or a schema', () => {
  expect(typeCheck({ 'presets.ts': program }, { exactOptionalPropertyTypes: true })).toBe('')
}, 120_000)
