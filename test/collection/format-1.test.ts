import { cpSync, readFileSync } from 'node:fs'
import { fileStorage } from 'storechart/file'
import { expect, test } from 'vitest'
import { tempFolder } from '../storage/temp-folder.js'
import { BASIC, eventually, local, setUp, textsOf } from './open.js'

// If one of these fails, a user's stored data would be lost by upgrading. Mend the code, never the folder.

const ids = JSON.parse(readFileSync(new URL('format-1/ids.json', import.meta.url), 'utf8'))
const TEXTS = ['listed', 'edited', 'sent', 'lost 1, edited', 'lost 2', 'upserted']

function openCopy(sample = 'format-1', remote = {}) {
  const folder = tempFolder()
  cpSync(new URL(sample, import.meta.url), folder, { recursive: true })
  const forms = [...BASIC, 'insertMany', 'upsertOne']
  return setUp([{ id: 1 }, { id: 2 }], { storage: fileStorage(folder), forms, remote, paused: true })
}

test('a folder of format 1 gives its list, its pending writes and its provisional ids', async () => {
  const { posts, storage } = openCopy()
  const kinds = new Set((await storage.list('')).map((path) => path.split('/')[1]))
  expect(kinds).toEqual(new Set(['added', 'batches', 'ids', 'outbox', 'values']))
  expect(textsOf(await posts.findAll(local))).toEqual(TEXTS)
  expect(await posts.findOne(ids.sent, local)).toEqual({ id: 100, text: 'sent' })
})

test('its writes are delivered, the batch of inserts under its first id', async () => {
  const { posts, server, storage } = openCopy()
  let nextId = 200
  server.nameOf = () => nextId++
  posts.resume()
  expect(await posts.sync()).toEqual({ pending: 0 })
  const calls = server.takeCalls()
  expect(new Set(calls)).toEqual(
    new Set([
      ['insertMany', [{ text: 'lost 1' }, { text: 'lost 2' }]],
      ['updateOne', { id: 200, text: 'lost 1, edited' }],
      ['updateOne', { id: 1, text: 'edited' }],
      ['deleteOne', 2],
      ['upsertOne', { id: 7, text: 'upserted' }],
    ]),
  )
  expect(server.contexts[calls.findIndex(([form]) => form === 'insertMany')].writeId).toBe(ids.batch)
  expect([(await posts.findOne(ids.lost)).id, textsOf(await posts.findAll(local))]).toEqual([200, TEXTS])
  await eventually(() => storage.list('posts/batches/'), [])
})

test('a folder with rounds gives its pages, and a placed item waits only in the one that is older than it', async () => {
  const { posts, storage } = openCopy('format-1-rounds', { findPage: () => [{ id: 1, text: 'fetched' }] })
  const kinds = new Set((await storage.list('')).map((path) => path.split('/')[1]))
  expect(kinds).toEqual(new Set(['added', 'ids', 'placed', 'round', 'values']))
  const oldest = posts.pager({ size: 1, sort: 'oldest' })
  expect(textsOf((await posts.pager({ size: 1, sort: 'newest' }).loadNext()).items)).toEqual(['placed'])
  expect(textsOf((await oldest.loadNext()).items)).toEqual(['placed', 'listed'])
  expect(textsOf((await oldest.refresh()).items)).toEqual(['fetched'])
})
