import { httpUpdater } from 'storechart/http'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { z } from 'zod'
import { expectStoreError, thrownBy } from '../kit/promises.js'
import { openRest } from './json-server.js'
import { serve } from './loopback-server.js'
import { assign, KINDS, openHttpStore, TASK, taskApi } from './task-api.js'

const CHECKS = [undefined, 'tag', 'lock_version'] as const
const noBody = () => ({ status: 204 })
const lowerCase = (fields) => ({ ...fields, title: fields.title.trim().toLowerCase() })

describe.each(KINDS)('in %s', (_, open) => {
  async function start(habits = {}, http = {}, options = {}) {
    const api = await taskApi(habits)
    const tasks = open(api.list, http, options)
    await tasks.get(1)
    api.take()
    const settled = async () => [await tasks.sync(), await tasks.rejectedWrites()]
    return { api, tasks, expectAllSent: async () => expect(await settled()).toEqual([{ pending: 0 }, []]) }
  }

  describe.each(CHECKS)('on a server that checks %s', (checks) => {
    test.each([true, false])('an untick follows a tick whose reply was lost, with coalesce %s', async (coalesce) => {
      const resolveConflict = vi.fn()
      const { api, tasks, expectAllSent } = await start({ checks }, {}, { coalesce, resolveConflict })
      api.loseReplies()
      await tasks.update(1, assign({ done: true }))
      api.goDown()
      await tasks.update(1, assign({ done: false }))
      await tasks.update(1, assign({ notes: 'later' }))
      api.comeBack()
      await expectAllSent()
      expect([api.rows.get(1), await tasks.get(1)]).toMatchObject(Array(2).fill({ done: false, notes: 'later' }))
      expect(resolveConflict).not.toHaveBeenCalled()
    })

    test('an edit follows one that the server tidied up, whose reply was lost', async () => {
      const { api, tasks, expectAllSent } = await start({ checks, store: lowerCase })
      api.loseReplies()
      await tasks.update(1, assign({ title: ' Sand ' }))
      api.goDown()
      await tasks.update(1, assign({ title: 'Varnish' }))
      api.comeBack()
      await expectAllSent()
      expect(api.rows.get(1).title).toBe('varnish')
    })

    test('whole values without the server’s fields follow each other after a lost reply', async () => {
      const { api, tasks, expectAllSent } = await start({ checks })
      api.loseReplies()
      await tasks.write(1, { ...TASK, title: 'First' })
      api.goDown()
      await tasks.write(1, { ...TASK, title: 'Second' })
      api.comeBack()
      await expectAllSent()
      expect(api.rows.get(1).title).toBe('Second')
    })

    test('a delete follows an edit whose reply was lost', async () => {
      const { api, tasks, expectAllSent } = await start({ checks })
      api.loseReplies()
      await tasks.update(1, assign({ done: true }))
      api.goDown()
      await tasks.remove(1)
      api.comeBack()
      await expectAllSent()
      expect(api.rows.size).toBe(0)
    })

    test('edits that are answered with no body follow each other', async () => {
      const { api, tasks } = await start({ checks, store: lowerCase, reply: noBody })
      const first = await tasks.update(1, assign({ title: 'Sand' }))
      api.colleague({ notes: 'theirs' })
      const second = await tasks.update(1, assign({ title: 'Varnish' }))
      expect([first.status, second.status]).toEqual(['synced', 'synced'])
      expect(api.rows.get(1)).toMatchObject({ title: 'varnish', notes: 'theirs' })
    })

    test.each([{}, { method: 'PATCH' }, { send: 'changes' }])(
      'offline edits with %j keep a colleague’s field',
      async (http) => {
        const { api, tasks, expectAllSent } = await start({ checks }, http)
        api.goDown()
        await tasks.update(1, assign({ done: true }))
        await tasks.update(1, assign({ notes: 'mine' }))
        api.colleague({ title: 'theirs' })
        api.comeBack()
        await expectAllSent()
        const all = { title: 'theirs', notes: 'mine', done: true }
        expect([api.rows.get(1), await tasks.get(1)]).toMatchObject([all, all])
      },
    )

    test.each([0, 1])(
      'a field that both changed, with %i edits queued before, is a conflict only if it checks',
      async (before) => {
        const { api, tasks } = await start({ checks })
        api.goDown()
        if (before) await tasks.update(1, assign({ done: true }))
        await tasks.update(1, assign({ title: 'mine' }))
        api.colleague({ title: 'theirs', notes: 'theirs' })
        api.comeBack()
        expect(await tasks.sync()).toEqual({ pending: 0 })
        expect(api.rows.get(1)).toMatchObject({ title: checks ? 'theirs' : 'mine', notes: 'theirs', done: before > 0 })
        const rejected = { value: { title: 'mine' }, base: { title: 'Paint' }, remote: { title: 'theirs' } }
        expect(await tasks.rejectedWrites()).toMatchObject(checks ? [rejected] : [])
      },
    )

    test('a rejected edit is not carried by the edit behind it', async () => {
      const { api, tasks } = await start({ checks })
      api.goDown()
      await tasks.update(1, assign({ title: '', notes: 'with it' }))
      await tasks.update(1, assign({ done: true }))
      api.comeBack()
      await tasks.sync()
      expect(api.rows.get(1)).toMatchObject({ ...TASK, done: true })
      expect(await tasks.rejectedWrites()).toMatchObject([{ value: { title: '', notes: 'with it', done: false } }])
    })
  })

  test('a strong tag needs no read, and the options turn the read on and off', async () => {
    const methods = []
    for (const [checks, readBeforeWrite] of [['tag'], [], ['tag', true], [undefined, false]]) {
      const { api, tasks } = await start({ checks }, { readBeforeWrite })
      await tasks.update(1, assign({ done: true }))
      methods.push(api.takeMethods())
    }
    expect(methods).toEqual([['PUT'], ['GET', 'PUT'], ['GET', 'PUT'], ['PUT']])
  })

  test('a write with no base is not read first', async () => {
    const api = await taskApi()
    await open(api.list).write(1, TASK)
    expect(api.takeMethods()).toEqual(['PUT'])
  })

  test.each([
    { status: 405 },
    { status: 403, json: {} },
    { json: [] },
    { json: { ok: true } },
    { json: { ...TASK, id: 2 } },
    { json: { id: 1, status: 'queued' } },
    { json: { id: 1, Title: 'Paint', Notes: '', done: false } },
    { text: '<html>The app</html>' },
  ])('after a read answered with %j the value goes as it is', async (answer) => {
    const { api, tasks } = await start()
    api.before = ({ method, url }) => (method === 'GET' && url !== '/tasks' ? answer : undefined)
    expect((await tasks.update(1, assign({ done: true }))).status).toBe('synced')
    expect(JSON.parse(api.take().at(-1).body)).toEqual({ ...TASK, done: true, stamp: 1 })
  })

  test.each([{ status: 503 }, { status: 500 }, { cut: true }])(
    'a read that fails with %j keeps the edit',
    async (answer) => {
      const { api, tasks } = await start()
      api.before = ({ method }) => (method === 'GET' ? answer : undefined)
      expect([(await tasks.update(1, assign({ done: true }))).status, api.takeMethods()]).toEqual(['queued', ['GET']])
    },
  )

  test('a form that is saved twice is not refused for its own first save, but is for a colleague’s', async () => {
    const { api, tasks } = await start({ checks: 'lock_version' })
    const form = await tasks.get(1)
    const save = (title) => tasks.write(1, { ...form, title })
    expect([(await save('a')).status, (await save('b')).status, (await save('c')).status]).toEqual(
      Array(3).fill('synced'),
    )
    api.colleague({ notes: 'theirs' })
    await tasks.update(1, assign({ done: true }))
    const { status, writeId } = await save('d')
    expect([status, api.rows.get(1).notes]).toEqual(['rejected', 'theirs'])
    expect([(await tasks.retry(writeId)).status, api.rows.get(1).title]).toEqual(['synced', 'd'])
  })

  test.each([
    ['overwrites its time', (n) => ({ updatedAt: `mine ${n}` }), (fields) => ({ ...fields, updatedAt: 'server' })],
    [
      'sorts its list',
      (n) => ({ tags: ['z', `a${n}`] }),
      (fields) => ({ ...fields, tags: fields.tags.toSorted((a, b) => a.localeCompare(b)) }),
    ],
  ])('an edit does not conflict with the one before on a server that %s', async (_, fields, store) => {
    const { tasks } = await start({ checks: 'tag', store, reply: noBody })
    for (const n of [1, 2]) expect((await tasks.update(1, assign(fields(n)))).status).toBe('synced')
  })

  test('a server that refuses its own fields gets the edit in the app’s form', async () => {
    const { api, tasks } = await start({}, { schema: z.object({ id: z.number(), title: z.string() }) })
    api.before = ({ body }) => (body.includes('notes') ? { status: 400 } : undefined)
    await tasks.prime?.(1, { id: 1, title: 'Paint' })
    expect((await tasks.update(1, assign({ title: 'Sand' }))).status).toBe('synced')
    expect(api.take().at(-1).body).toBe('{"id":1,"title":"Sand"}')
  })

  test('a write-only field that the server wants each time is sent each time', async () => {
    const { api, tasks } = await start({ store: (fields) => ({ ...fields, password: undefined }), reply: noBody })
    api.before = ({ method, body }) => (method === 'PUT' && !body.includes('password') ? { status: 422 } : undefined)
    for (const title of ['a', 'b'])
      expect((await tasks.update(1, assign({ title, password: 'p' }))).status).toBe('synced')
  })

  test('a version that does not fit the schema is not written over', async () => {
    const schema = z.looseObject({ id: z.number(), notes: z.enum(['']) })
    const { api, tasks } = await start({}, { schema })
    api.colleague({ notes: 'a new kind' })
    await tasks.update(1, assign({ done: true }))
    expect(api.rows.get(1)).toMatchObject({ notes: 'a new kind', done: true })
  })

  test('a merged body has a key of its own, which is the same on each attempt', async () => {
    const { api, tasks } = await start()
    api.before = ({ method }) => (method === 'PUT' ? { status: 503 } : undefined)
    const { writeId } = await tasks.update(1, assign({ done: true }))
    api.colleague({ title: 'theirs' })
    await tasks.sync()
    await tasks.sync()
    const [first, second, third] = api.take().flatMap(({ headers }) => headers['idempotency-key'] ?? [])
    expect([first, second === first, third]).toEqual([writeId, false, second])
    expect(second).toMatch(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/)
  })

  test("send: 'changes' is one PATCH of the changed fields and the version", async () => {
    const rows = [{ ...TASK, due: 'Friday', place: { room: 1, floor: 2 } }]
    const { api, tasks } = await start({ checks: 'lock_version', rows }, { send: 'changes' })
    await tasks.update(1, (task) => {
      task.place.room = 5
      delete task.due
    })
    expect(api.take().map(({ method, body }) => [method, JSON.parse(body)])).toEqual([
      ['PATCH', { due: null, place: { room: 5, floor: 2 }, lock_version: 0 }],
    ])
    expect([(await tasks.update(1, () => {})).status, api.takeMethods()]).toEqual(['synced', ['GET']])
  })

  test('versionField names another field', async () => {
    const { api, tasks } = await start({}, { versionField: 'stamp' })
    api.colleague({ title: 'theirs' })
    expect((await tasks.update(1, assign({ title: 'mine' }))).status).toBe('rejected')
  })

  test('a receipt’s revision is sent with the next edit', async () => {
    const server = await serve(
      { json: { id: 1, _rev: '1-a', n: 0 }, headers: { etag: '"1-a"' } },
      { status: 201, json: { ok: true, id: 1, rev: '2-b' }, headers: { etag: '"2-b"' } },
    )
    const docs = open(server.origin)
    for (const n of [1, 2]) await docs.update(1, assign({ n }))
    const { headers, body } = server.received[2]
    expect([headers['if-match'], JSON.parse(body)]).toEqual(['"2-b"', { id: 1, _rev: '2-b', n: 2 }])
  })

  describe('a number that JSON.parse rounds', () => {
    const stored =
      '{"id":1,"title":"a","owner":9007199254740993,"seen":[9007199254740992,9007199254740995],"rate":0.12345678901234567891}'
    const serveExact = (headers) => serve(({ body }) => ({ text: body || stored, headers }))

    test.each([{}, { etag: '"1"' }])('keeps its digits, with the headers %j', async (headers) => {
      const server = await serveExact(headers)
      await open(server.origin).update(1, (row) => void ((row.title = 'b'), row.seen.push(7)))
      expect(server.received.at(-1).body).toBe(stored.replace('"a"', '"b"').replace('995]', '995,7]'))
    })

    test.each([
      ['has moved, and could be either of two', {}, (row) => void (row.seen = row.seen.toReversed())],
      ['cannot be read again', { readBeforeWrite: false }, assign({ title: 'b' })],
    ])('is not sent if it %s', async (_, http, recipe) => {
      const server = await serveExact({})
      const { status, error } = await open(server.origin, http).update(1, recipe)
      expect([status, server.received.filter(({ body }) => body)]).toEqual(['rejected', []])
      expectStoreError(error.reason, 'INVALID_VALUE', 'rounded')
    })
  })
})

describe.each(CHECKS)('an edit of a list’s summary, on a server that checks %s', (checks) => {
  test.each([undefined, noBody])('leaves the rest of the item alone (%#)', async (reply) => {
    const rows = [{ ...TASK, notes: 'long' }]
    const api = await taskApi({ checks, rows, reply, summary: ({ id, title }) => ({ id, title, words: 1 }) })
    const tasks = openRest(api.list)
    await tasks.findAll()
    await tasks.updateOne(1, assign({ title: 'Sand', done: true }))
    await tasks.updateOne(1, assign({ title: 'Varnish' }))
    expect(api.rows.get(1)).toMatchObject({ title: 'Varnish', notes: 'long', done: true })
    expect([api.rows.get(1).words, await tasks.rejectedWrites()]).toEqual([undefined, []])
  })
})

test.each([
  ['is saved twice as a whole', {}, (tasks, row, title) => tasks.updateOne({ ...row, title })],
  ['is what a write is answered with', { reply: ({ id, title }, headers) => ({ json: { id, title }, headers }) }],
  ['is mostly columns of its own', { summary: ({ id, title }) => ({ id, title, a: 1, b: 2, c: 3, d: 4, e: 5 }) }],
  ['names a related item by its id', { summary: ({ id, title, owner }) => ({ id, title, owner: owner.id }) }],
])(
  'a summary that %s erases nothing',
  async (_, habits, save = (tasks, _row, title) => tasks.updateOne(1, assign({ title }))) => {
    const rows = [{ ...TASK, notes: 'long', owner: { id: 5 } }]
    const api = await taskApi({ checks: 'tag', rows, summary: ({ id, title }) => ({ id, title }), ...habits })
    const tasks = openRest(api.list)
    const [row] = await tasks.findAll()
    for (const title of ['a', 'b', 'c']) await save(tasks, row, title)
    expect(api.rows.get(1)).toEqual({ ...rows[0], title: 'c', stamp: 4 })
  },
)

test('a related item that a list names by its id can be changed without a conflict', async () => {
  const api = await taskApi({
    checks: 'tag',
    rows: [{ ...TASK, owner: { id: 5 } }],
    summary: (row) => ({ ...row, owner: 5 }),
  })
  const tasks = openRest(api.list)
  await tasks.findAll()
  expect([(await tasks.updateOne(1, assign({ owner: 6 }))).status, api.rows.get(1).owner]).toEqual(['synced', 6])
})

test.each([
  [500, 'a plain store', 0],
  [401, 'a plain store', 0],
  [500, 'a collection', 1],
  [401, 'a collection', 1],
])('after a minute of reads that get %i, %s has %i pending', async (status, kind, pending) => {
  const api = await taskApi()
  const tasks = new Map(KINDS).get(kind)(api.list)
  await tasks.get(1)
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => void vi.useRealTimers())
  api.before = ({ method }) => (method === 'GET' ? { status } : undefined)
  await tasks.update(1, assign({ done: true }))
  vi.setSystemTime(Date.now() + 60_000)
  expect([await tasks.sync(), api.rows.get(1).done]).toEqual([{ pending }, !pending])
})

test('a value that a wrapper has converted is not compared with a base that it has not', async () => {
  const api = await taskApi({ rows: [{ id: 1, rank: 3 }] })
  const { post } = httpUpdater((id: number) => `${api.list}/${id}`)
  const converter = { fromNetworkToLocal: (row) => ({ ...row, rank: row.rank - 1 }) }
  const updater = (id, row, context) => post(id, { ...row, rank: row.rank + 1 }, context)
  await openHttpStore(api.list, {}, { converter, updater }).update(1, (row) => void row.rank--)
  expect(api.rows.get(1).rank).toBe(2)
})

test('a summary is read first though etagOf gives its tag', async () => {
  const api = await taskApi({ checks: 'tag', summary: ({ id, done, stamp }) => ({ id, done, stamp }) })
  const tasks = openRest(api.list, { etagOf: ({ stamp }) => `"${stamp}"` })
  await tasks.findAll()
  await tasks.updateOne(1, assign({ done: true }))
  expect(api.rows.get(1)).toEqual({ ...TASK, done: true, stamp: 2 })
})

test.each([
  ['PUT', { ...TASK, done: true, stamp: 1 }],
  ['PATCH', { id: 1, done: true }],
])('with a schema that strips fields, a %s erases none', async (method, body) => {
  const api = await taskApi()
  await openRest(api.list, { method, schema: z.object({ id: z.number(), done: z.boolean() }) }).updateOne(
    1,
    assign({ done: true }),
  )
  expect(JSON.parse(api.take().at(-1).body)).toEqual(body)
})

test("send: 'changes' with PUT is refused", () => {
  expectStoreError(
    thrownBy(() => openHttpStore('/tasks', { send: 'changes', method: 'PUT' })),
    'INVALID_OPTION',
    'erase',
  )
})
