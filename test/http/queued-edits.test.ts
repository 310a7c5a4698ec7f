import { memoryStorage } from 'storechart'
import { describe, expect, test } from 'vitest'
import { crashImage, deafTo } from '../kit/storages.js'
import { openRest } from './json-server.js'
import { assign, KINDS, openHttpStore, TASK, taskApi } from './task-api.js'

const LOCAL = { wait: 'local' }
const trims = (fields) => ({ ...fields, title: fields.title.trim() })

describe.each(KINDS)('in %s', (_, open) => {
  async function start(habits = {}, http = {}, options = {}) {
    const api = await taskApi(habits)
    const tasks = open(api.list, http, { coalesce: false, ...options })
    await tasks.get(1)
    const rejected = async () => (tasks.resume(), await tasks.sync(), tasks.rejectedWrites())
    return { api, tasks, rejected }
  }

  test('an edit does not conflict with the rejected one that it was made from', async () => {
    const { api, tasks, rejected } = await start({ checks: 'tag' })
    tasks.pause()
    await tasks.update(1, assign({ title: 'Sand', notes: 'mine' }), LOCAL)
    await tasks.update(1, assign({ title: 'Varnish' }), LOCAL)
    api.colleague({ notes: 'theirs' })
    expect(await rejected()).toMatchObject([{ value: { title: 'Sand' } }])
    expect(api.rows.get(1)).toMatchObject({ title: 'Varnish', notes: 'theirs' })
  })

  test('an edit behind a conflict sets a field back, though the server has since given another value', async () => {
    const { api, tasks, rejected } = await start({
      checks: 'tag',
      store: (fields) => ({ ...fields, notes: fields.notes || 'none' }),
    })
    tasks.pause()
    for (const fields of [{ done: true }, { notes: 'mine' }, { notes: '' }])
      await tasks.update(1, assign(fields), LOCAL)
    api.before = ({ body }) => void (body.includes('mine') && (api.comeBack(), api.colleague({ title: 'Sand' })))
    expect(await rejected()).toEqual([])
    expect(JSON.parse(api.take().at(-1)!.body)).toMatchObject({ title: 'Sand', notes: '' })
  })

  /** The first edit arrives unheard, and the server adds to it. */
  async function deleteBehindLostReply(meanwhile = (_api) => {}) {
    const stamps = (fields) => ({ ...trims(fields), updated_at: 'later', editor: 'me' })
    const { api, tasks, rejected } = await start({
      checks: 'lock_version',
      store: stamps,
      rows: [{ ...TASK, updated_at: 'then' }],
    })
    api.loseReplies()
    await tasks.update(1, assign({ title: 'Sand ' }))
    api.goDown()
    await tasks.remove(1, LOCAL)
    meanwhile(api)
    api.comeBack()
    return [(await rejected()).length, api.rows.size]
  }

  test('a delete does not conflict with what the server made of the edit before it', async () => {
    expect(await deleteBehindLostReply()).toEqual([0, 0])
  })

  test('that delete still conflicts with a colleague’s edit', async () => {
    expect(await deleteBehindLostReply((api) => api.colleague({ done: true }))).toEqual([1, 1])
  })

  test('a field that was removed as null is no conflict when the reply is lost', async () => {
    const { api, tasks, rejected } = await start(
      { checks: 'tag', rows: [{ ...TASK, notes: 'old' }] },
      { send: 'changes' },
    )
    api.loseReplies()
    await tasks.update(1, (task) => void delete task.notes)
    api.comeBack()
    expect([await rejected(), api.rows.get(1).notes]).toEqual([[], null])
  })

  test('a proxy’s mark on a receipt’s tag does not make a delete conflict', async () => {
    const reply = (_row, { etag }) => ({ json: { ok: true }, headers: { etag: etag.replace(/"$/, '-gzip"') } })
    const { api, tasks } = await start({ checks: 'tag', reply })
    await tasks.update(1, assign({ done: true }))
    expect([(await tasks.remove(1)).status, api.rows.size]).toEqual(['synced', 0])
  })

  test('a form that was opened on a pending edit does not conflict with what the server made of that', async () => {
    const { api, tasks } = await start({ store: trims })
    tasks.pause()
    await tasks.update(1, assign({ title: 'Sand ' }), LOCAL)
    const base = await tasks.get(1)
    tasks.resume()
    await tasks.sync()
    expect(await tasks.write(1, { ...base, title: 'Varnish' }, { base })).toMatchObject({ status: 'synced' })
    expect(api.rows.get(1).title).toBe('Varnish')
  })

  test('a rejected form is not superseded by an older edit that goes with a newer one', async () => {
    const { tasks, rejected } = await start({}, {}, { coalesce: true })
    const base = await tasks.get(1)
    tasks.pause()
    await tasks.update(1, assign({ notes: 'first' }), LOCAL)
    await tasks.update(1, assign({ title: 'Sand' }), LOCAL)
    await tasks.write(1, { ...base, title: 'Varnish' }, { base })
    await tasks.update(1, assign({ done: true }), LOCAL)
    expect((await rejected()).map(({ superseded }) => superseded)).toEqual([undefined])
  })

  test('a write supersedes by the fields that arrived unheard, though it has to be merged', async () => {
    const { api, tasks, rejected } = await start({
      checks: 'tag',
      store: (fields) => ({ ...fields, password: undefined }),
    })
    await tasks.update(1, assign({ title: '' }))
    api.loseReplies()
    await tasks.update(1, assign({ title: 'Sand', password: 'p' }))
    api.comeBack()
    expect(await rejected()).toMatchObject([{ superseded: true }])
  })

  test('an edit that sets a field back is rejected with the one before it if the item is gone', async () => {
    const { api, tasks, rejected } = await start({ checks: 'tag' })
    tasks.pause()
    for (const done of [true, false]) await tasks.update(1, assign({ done }), LOCAL)
    api.rows.clear()
    expect((await rejected()).map(({ superseded }) => superseded)).toEqual([undefined, undefined])
  })

  test('the retry of a second delete deletes', async () => {
    const { api, tasks, rejected } = await start({ checks: 'tag' })
    tasks.pause()
    await tasks.remove(1, LOCAL)
    await tasks.remove(1, LOCAL)
    api.colleague({ done: true })
    await tasks.retry((await rejected())[1].writeId)
    expect(api.rows.size).toBe(0)
  })
})

describe('the edits behind an insert', () => {
  async function withEdits(habits, edits) {
    const api = await taskApi(habits)
    const tasks: any = openRest(api.list, {}, { coalesce: false, paused: true })
    const { id } = await tasks.insertOne({ title: 'Sand', notes: 'mine' }, LOCAL)
    for (const fields of edits) await tasks.updateOne(id, assign(fields), LOCAL)
    return { api, rejected: async () => (tasks.resume(), await tasks.sync(), tasks.rejectedWrites()) }
  }

  test('can set a field back that the server changed', async () => {
    const store = (fields) => (fields.id ? fields : { ...fields, notes: 'the default' })
    const { api, rejected } = await withEdits({ store }, [{ notes: 'other' }, { notes: 'mine' }])
    expect([await rejected(), api.rows.get(101).notes]).toEqual([[], 'mine'])
  })

  test('each conflict with a colleague’s change that an earlier one has met', async () => {
    const { api, rejected } = await withEdits({ checks: 'lock_version' }, [{ done: true }, { notes: 'later' }])
    api.before = ({ method }) => void (method === 'GET' && (api.comeBack(), api.colleague({ notes: 'theirs' }, 101)))
    expect([(await rejected()).length, api.rows.get(101).notes]).toEqual([1, 'theirs'])
  })
})

test('a form on a new item is saved twice, though the item got its id in between', async () => {
  const api = await taskApi()
  const tasks: any = openRest(api.list, {}, { paused: true })
  const base = await tasks.findOne((await tasks.insertOne({ title: 'Sand' }, LOCAL)).id)
  await tasks.updateOne({ ...base, title: 'Varnish' }, { ...LOCAL, base })
  tasks.resume()
  await tasks.sync()
  expect(await tasks.updateOne({ ...base, title: 'Wax' }, { base })).toMatchObject({ status: 'synced', id: 101 })
})

/** The table, where a PUT may also make a task. */
async function withPutThatMakes() {
  const api = await taskApi({ checks: 'tag' })
  api.before = ({ method, url, body }) => {
    const id = Number(url.split('/')[2])
    if (method !== 'PUT' || api.rows.has(id) || body.includes('"title":""')) return undefined
    const { stamp } = api.colleague({ owner: 'the default', ...JSON.parse(body) }, id)
    return { status: 201, headers: { etag: `"${stamp}"` } }
  }
  return api
}

test('the edit after a PUT that made the value keeps the defaults that its reply did not show', async () => {
  const api = await withPutThatMakes()
  const tasks = openHttpStore(api.list)
  await tasks.write(2, { id: 2, title: 'Sand' })
  await tasks.update(2, assign({ done: true }))
  expect(api.rows.get(2)).toMatchObject({ title: 'Sand', done: true, owner: 'the default' })
})

test('the retry of an insert, as an edit, leaves out the changes of a discarded write before it', async () => {
  const api = await withPutThatMakes()
  const tasks = openHttpStore(api.list)
  const { writeId } = await tasks.write(2, { id: 2, title: '' })
  await tasks.write(2, { id: 2, title: 'Sand' })
  tasks.pause()
  const unwanted = await tasks.update(2, assign({ notes: 'unwanted' }), LOCAL)
  await tasks.retry(writeId, assign({ title: 'Varnish' }), LOCAL)
  await tasks.discard(unwanted.writeId)
  expect(await tasks.get(2)).toEqual({ id: 2, title: 'Varnish' })
})

test.each(['after a restart', 'by a tab that has not heard'])(
  'an insert whose id was saved is not made again %s',
  async (who) => {
    const api = await taskApi()
    const [inner, shared] = [memoryStorage(), memoryStorage()]
    const isRestart = who === 'after a restart'
    const tab: any = isRestart ? undefined : openRest(api.list, {}, { storage: deafTo(shared) })
    await tab?.findAll()
    // The last state of the storage in which the insert was still pending.
    let image
    const storage = {
      ...deafTo(inner),
      delete: async (key, options) => {
        if (key.includes('/outbox/')) image ??= await crashImage(inner)
        return inner.delete(key, options)
      },
    }
    await openRest(api.list, {}, { storage }).insertOne({ title: 'Sand' })
    for (const key of await image.list('')) await shared.set(key, await image.get(key))
    const tasks = tab ?? openRest(api.list, {}, { storage: shared })
    expect(await tasks.sync()).toEqual({ pending: 0 })
    expect([[...api.rows.keys()], await tasks.findAll()]).toEqual([[1, 101], [...api.rows.values()]])
  },
)
