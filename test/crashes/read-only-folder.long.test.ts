import { chmodSync, readdirSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { valuesOf } from '../kit/calls.js'
import { tempFolder } from '../storage/temp-folder.js'
import { serveNotes } from './notes-server.js'
import { failure, startPuppet } from './start-puppet.js'

function setWritable(folder, isWritable) {
  for (const name of ['', ...readdirSync(folder, { recursive: true, encoding: 'utf8' })]) {
    const path = join(folder, name)
    chmodSync(path, (statSync(path).isDirectory() ? 0o555 : 0o444) | (isWritable ? 0o222 : 0))
  }
}

/** A store with no right to change its folder, which holds a cached value and a pending write if `isUsed`. */
async function inReadOnlyFolder({ skip }, isUsed) {
  skip(process.platform === 'win32', 'A mode does not make a folder read-only on Windows.')
  const [folder, server] = [tempFolder(), await serveNotes()]
  const app = { origin: server.origin }
  server.values.set('cached', 'old')
  if (isUsed) {
    const { call, kill } = startPuppet(folder, { ...app, paused: true })
    await call('get', 'cached')
    await call('write', 'queued', 'waiting')
    await call('close')
    await kill()
  }
  server.values.set('cached', 'new')
  setWritable(dirname(folder), false)
  const allow = () => setWritable(dirname(folder), true)
  const { call, kill } = startPuppet(folder, app, { isUnprivileged: true })
  onTestFinished(async () => (await kill(), allow()))
  return { server, call, allow }
}

test('a read-only folder serves what it holds, and what it lacks is fetched', async (context) => {
  const { server, call } = await inReadOnlyFolder(context, true)
  expect(await call('get', 'cached')).toBe('old')
  expect(await call('get', 'queued')).toBe('waiting')
  expect(valuesOf(await call('pendingWrites'))).toEqual(['waiting'])
  expect(await call('fresh', 'cached')).toBe('new')
  expect(await call('get', 'cached')).toBe('new')
  server.values.set('other', 'fetched')
  expect(await call('get', 'other')).toBe('fetched')
})

test('a read-only folder refuses changes and keeps its pending write until it is writable', async (context) => {
  const { server, call, allow } = await inReadOnlyFolder(context, true)
  for (const order of [['write', 'cached', 'refused'], ['remove', 'queued'], ['clear', 'cached'], ['clearAll']]) {
    expect(await call(...order), order[0]).toEqual(failure('STORAGE_WRITE', 'EACCES'))
  }
  expect(await call('sync')).toEqual({ pending: 1 })
  expect(server.arrived).toEqual([])

  allow()
  expect(await call('write', 'queued', 'later')).toHaveProperty('writeId')
  expect(await call('sync')).toEqual({ pending: 0 })
  expect(valuesOf(server.arrived)).toEqual(['waiting', 'later'])
})

test('a folder that cannot be made leaves a store that reads from the network and refuses writes', async (context) => {
  const { server, call } = await inReadOnlyFolder(context, false)
  expect(await call('get', 'cached')).toBe('new')
  expect(await call('write', 'cached', 'refused')).toEqual(failure('STORAGE_WRITE', 'EACCES'))
  expect(await call('get', 'cached')).toBe('new')
  expect(await call('sync')).toEqual({ pending: 0 })
  expect(server.arrived).toEqual([])
})
