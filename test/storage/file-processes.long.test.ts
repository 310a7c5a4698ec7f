import { execFileSync } from 'node:child_process'
import { chmodSync, existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileStorage } from 'storechart/file'
import { expect, onTestFinished, test } from 'vitest'
import { startChild } from './child-process.js'
import { hear } from './hear.js'
import { filesIn, tempFolder } from './temp-folder.js'

const onUnix = process.platform !== 'win32'
const limited = (limit) => ({ through: ['sh', '-c', `ulimit ${limit} && exec "$@"`, 'sh'] })

test("a watcher hears another process's changes in order, with their origin", async () => {
  const folder = tempFolder()
  const { are, stop } = hear(fileStorage(folder), 'n/')
  startChild(
    folder,
    `for (let i = 0; i < 200; i++) await storage.set('n/' + i, i, { origin: 'child' })
    await storage.clear('n/', { origin: 'logout' })`,
  )
  await are([...Array.from({ length: 200 }, (_, i) => ({ key: `n/${i}`, origin: 'child' })), { origin: 'logout' }])
  stop()
})

test('a watcher that was too busy to read the notices before they were erased hears that it missed some', async () => {
  const folder = tempFolder()
  const child = startChild(
    folder,
    `storage.watch('n/', say); say('watching')
    while (!require('fs').existsSync(folder + '/records/go.rec')) block(5)
    await told()`,
  )
  await child.said()
  const storage = fileStorage(folder)
  await storage.clear('other/')
  await storage.set('n/a', 1)
  await storage.clear('other/')
  await storage.set('go', 1)
  expect(await child.said()).toEqual({})
})

test('watching, holding a lock and deleting do not keep a process running', async () => {
  const script = `storage.watch('', () => {}); await storage.lock('a'); await storage.delete('a')`
  expect(await startChild(tempFolder(), script).exited).toBe(0)
})

test('a record is whole while a process replaces it, and after that process is killed', async () => {
  const folder = tempFolder()
  const child = startChild(
    folder,
    `for (let i = 0; ; i++) {
    await storage.set('k', String(i % 10).repeat(300_000))
    if (i === 0) say('writing')
  }`,
  )
  await child.said()
  const storage = fileStorage(folder)
  for (let read = 0; read <= 100; read++) {
    if (read === 100) await child.kill()
    const text = (await storage.get('k')) as string
    expect(text === text[0]!.repeat(300_000)).toBe(true)
  }
})

test.runIf(onUnix)('a durable change flushes the file before its rename, and every folder above it after', async () => {
  const folder = tempFolder()
  const before = `const fs = require('fs/promises'), { open, rename } = fs, steps = []
    fs.rename = (from, to) => rename(from, to).then(() => steps.push('rename'))
    fs.open = async (path, flags) => {
      const handle = await open(path, flags), sync = handle.sync.bind(handle)
      return Object.assign(handle, { sync: () => sync().then(() => steps.push(/\\.(tmp|rec)$/.test(path) ? 'file' : path)) })
    }`
  const script = `const durable = true
    await storage.set('n/values/1', 1); say(steps.splice(0))
    await storage.set('n/outbox/1', 1, { durable }); say(steps.splice(0))
    await storage.move('n/values/1', 'n/outbox/2', { durable }); say(steps.splice(0))
    await storage.delete('n/outbox/1', { durable }); say(steps.splice(0))
    await storage.clear('n/outbox/2', { durable }); say(steps.splice(0))`
  const child = startChild(folder, script, { before })
  const chain = ['records', 'records/n', 'records/n/outbox'].map((path) => join(folder, path))
  expect(await child.said()).toEqual(['rename'])
  for (const folders of [
    [dirname(folder), folder, ...chain],
    [...chain, join(folder, 'records/n/values')],
  ]) {
    const steps = await child.said()
    expect([steps.slice(0, 2), steps.slice(2)]).toEqual([['file', 'rename'], expect.arrayContaining(folders)])
  }
  expect((await child.said()).sort()).toEqual(chain)
  expect(await child.said()).toEqual(expect.arrayContaining(chain.slice(0, 1)))
})

test.runIf(onUnix)('a write that does not fit fails, and leaves the old record and no temporary file', async () => {
  const folder = tempFolder()
  await fileStorage(folder).set('k', 'old')
  const script = `say(await storage.set('k', 'x'.repeat(1e6)).catch((error) => [error.code, error.cause.code]))`
  expect(await startChild(folder, script, limited('-f 100')).said()).toEqual(['STORAGE_WRITE', 'EFBIG'])
  expect([await fileStorage(folder).get('k'), filesIn(join(folder, 'temp'))]).toEqual(['old', []])
})

test.runIf(onUnix)('a read-only folder serves get, list and watch, and refuses changes and locks', async () => {
  const folder = tempFolder()
  await fileStorage(folder).set('n/a', 1)
  chmodSync(dirname(folder), 0o755)
  execFileSync('chmod', ['-R', 'a=rX', folder])
  onTestFinished(() => void execFileSync('chmod', ['-R', 'u+w', folder]))
  // Permissions do not bind root.
  const script = `if (process.getuid() === 0) process.setuid(65534)
    storage.watch('n/', () => {})
    fileStorage(folder + '/missing').watch('n/', () => {})
    const changes = [storage.set('n/a', 2), storage.delete('n/a'), storage.clear('n/'), storage.lock('a')]
    say(await Promise.all(changes.map((change) => change.catch((error) => error.code))))
    say([await storage.get('n/a'), await storage.list('n/')])`
  const child = startChild(folder, script)
  expect(await child.said()).toEqual(Array(4).fill('STORAGE_WRITE'))
  expect([await child.said(), existsSync(join(folder, 'missing'))]).toEqual([[1, ['n/a']], false])
})

test.runIf(onUnix)('10,000 calls at once need fewer than 100 open files', { timeout: 120_000 }, async () => {
  const script = `const values = await Promise.all(Array.from({ length: 10_000 }, async (_, i) => {
      const lock = await storage.lock('n/edit/' + i)
      await storage.set('n/values/' + i, i, { durable: i % 10 === 0 })
      await lock.release()
    }).map((stored, i) => stored.then(() => storage.get('n/values/' + i))))
    say([values.every((value, i) => value === i), (await storage.list('n/')).length])`
  expect(await startChild(tempFolder(), script, limited('-n 100')).said()).toEqual([true, 10_000])
})
