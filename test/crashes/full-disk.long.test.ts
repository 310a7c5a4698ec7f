import { spawnSync } from 'node:child_process'
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { valuesOf } from '../kit/calls.js'
import { filesIn, tempFolder } from '../storage/temp-folder.js'
import { serveNotes } from './notes-server.js'
import { failure, startPuppet } from './start-puppet.js'

const QUEUE = ['one', 'two', 'three', 'four']

/** A paused store with a cached value and a long queue, on a tmpfs that only its process sees and that ends with it. */
async function onSmallDisk({ skip }) {
  const disk = tempFolder()
  mkdirSync(disk)
  const mount = 'mount -t tmpfs -o size=256k,nr_inodes=200 tmpfs "$0" && exec "$@"'
  const through = ['unshare', '--map-root-user', '--mount', 'sh', '-c', mount, disk]
  const canMount = spawnSync(through[0]!, [...through.slice(1), 'true']).status === 0
  skip(!canMount, 'No tmpfs can be mounted here. The test under `ulimit -f` stands in.')
  const server = await serveNotes()
  const { call } = startPuppet(
    join(disk, 'data'),
    { origin: server.origin, paused: true, coalesce: false },
    { through },
  )
  server.values.set('cached', 'old')
  await call('get', 'cached')
  for (const value of QUEUE) await call('write', 'queued', value)
  const fill = async (what) => expect(await call('fill', disk, what)).toEqual(failure('ENOSPC', 'no space'))
  return { server, call, fill, free: () => call('free', disk) }
}

test.for(['bytes', 'files'])(
  'on a disk with no more %s a write is refused and changes nothing, and with room again all goes on',
  async (what, context) => {
    const { server, call, fill, free } = await onSmallDisk(context)
    await fill(what)
    for (const key of ['cached', 'queued', 'new']) {
      expect(await call('write', key, 'refused')).toEqual(failure('STORAGE_WRITE', 'Free some disk space.'))
    }
    await call('reopen')
    expect(await call('get', 'cached')).toBe('old')
    expect(await call('get', 'queued')).toBe('four')
    expect(valuesOf(await call('pendingWrites'))).toEqual(QUEUE)
    server.values.set('fetched', 'news')
    expect(await call('get', 'fetched')).toBe('news')

    await free()
    await call('resume')
    expect(await call('write', 'queued', 'five')).toMatchObject({ status: 'synced' })
    expect(valuesOf(server.applied)).toEqual([...QUEUE, 'five'])
  },
)

test('on a disk with no more files pending writes wait, and a clear is refused', async (context) => {
  const { server, call, fill } = await onSmallDisk(context)
  await fill('files')
  await call('resume')
  expect(await call('sync')).toEqual({ pending: 4 })
  expect(await call('clear', 'cached')).toEqual(failure('STORAGE_WRITE', 'Free some disk space.'))
  expect(server.arrived).toEqual([])
})

test('a write that fits in the outbox but not beside it is taken back', async (context) => {
  const { server, call } = await onSmallDisk(context)
  expect(await call('write', 'cached', 'x'.repeat(150_000))).toEqual(failure('STORAGE_WRITE', 'Free some disk space.'))
  await call('reopen', { paused: false })
  expect(await call('get', 'cached')).toBe('old')
  expect(await call('sync')).toEqual({ pending: 0 })
  expect(valuesOf(server.applied)).toEqual(QUEUE)
})

test('a clear makes room on a full disk', async (context) => {
  const { server, call, fill } = await onSmallDisk(context)
  server.values.set('large', 'x'.repeat(50_000))
  await call('get', 'large')
  await fill('bytes')
  expect(await call('clear', 'large')).toBeUndefined()
  expect(await call('write', 'new', 'fits')).toMatchObject({ status: 'queued' })
})

test('a process that can write no byte keeps its queue, and still sends what needs no new record', async ({ skip }) => {
  skip(process.platform === 'win32', 'Windows has neither tmpfs nor `ulimit`, so a full disk is not tested here.')
  const [folder, server] = [tempFolder(), await serveNotes()]
  const app = { origin: server.origin, paused: true, coalesce: false }
  const before = startPuppet(folder, app)
  await before.call('write', 'single', 'alone')
  for (const value of QUEUE) await before.call('write', 'queued', value)
  await before.kill()

  const limited = startPuppet(folder, app, { through: ['sh', '-c', 'ulimit -f 0 && exec "$@"', 'sh'] })
  for (const key of ['single', 'queued', 'new']) {
    expect(await limited.call('write', key, 'refused')).toEqual(failure('STORAGE_WRITE', 'EFBIG'))
  }
  expect(valuesOf(await limited.call('pendingWrites'))).toEqual(['alone', ...QUEUE])
  expect(filesIn(join(folder, 'temp'))).toEqual([])
  await limited.call('resume')
  expect(await limited.call('sync')).toEqual({ pending: 4 })
  expect(await limited.call('get', 'single')).toBe('alone')
  expect(new Set(await limited.call('reported'))).toEqual(new Set(['STORAGE_WRITE']))
  await limited.kill()

  const after = startPuppet(folder, { ...app, paused: false })
  expect(await after.call('sync')).toEqual({ pending: 0 })
  expect(await after.call('get', 'single')).toBe('alone')
  const sent = (key) => valuesOf(server.applied.filter((post) => post.key === key))
  expect(sent('single')).toEqual(['alone'])
  // The oldest could not be struck off, so it was repeated.
  expect(sent('queued').filter((value, at, all) => value !== all[at - 1])).toEqual(QUEUE)
  expect(sent('new')).toEqual([])
})
