import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileStorage } from 'storechart/file'
import { describe, expect, test, vi } from 'vitest'
import { startChild } from './child-process.js'
import { hear } from './hear.js'
import { filesIn, tempFolder } from './temp-folder.js'

const onLinux = process.platform === 'linux'
const container = ['unshare', '--user', '--map-root-user', '--pid', '--net', '--fork', '--kill-child', '--mount-proc']
const hasContainers = spawnSync(container[0]!, [...container.slice(1), 'true']).status === 0
const noSockets = `require('net').Server.prototype.listen = () => { throw new Error('EPERM') }`

const holdAndBlock = `await storage.lock('a'); say('held'); block(60_000)`
const count = (rounds) => `
  say('ready')
  for (let round = 0; round < ${rounds}; round++) {
    const lock = await storage.lock('a')
    await storage.set('count', ((await storage.get('count')) ?? 0) + 1, { lock })
    await lock.release()
  }`
const ticketsIn = (folder) => filesIn(join(folder, 'locks')).filter((file) => file.includes('/'))

describe.for([
  { where: 'processes', runs: true, options: {} },
  { where: 'processes in a deep folder', runs: true, options: {}, depth: 150 },
  { where: 'processes that cannot make sockets', runs: onLinux, options: { before: noSockets } },
  { where: 'containers', runs: hasContainers, options: { through: container } },
])('between $where', ({ runs, options, depth = 0 }) => {
  const newFolder = () => tempFolder() + 'x'.repeat(depth)

  test.runIf(runs)('three that each add 1 a hundred times reach 300, and leave no lock files', async () => {
    const folder = newFolder()
    const children = [1, 2, 3].map(() => startChild(folder, count(100), options))
    expect(await Promise.all(children.map((child) => child.exited))).toEqual([0, 0, 0])
    expect([await fileStorage(folder).get('count'), readdirSync(join(folder, 'locks'))]).toEqual([300, []])
  })

  test.runIf(runs)('a busy holder keeps its lock, and when it is killed the waiters take turns', async () => {
    const folder = newFolder()
    const holder = startChild(folder, holdAndBlock, options)
    await holder.said()
    const waiters = [1, 2, 3, 4].map(() => startChild(folder, count(10), options))
    await Promise.all(waiters.map((waiter) => waiter.said()))
    await sleep(3200)
    expect(await fileStorage(folder).get('count')).toBeUndefined()
    await holder.kill()
    expect(await Promise.all(waiters.map((waiter) => waiter.exited))).toEqual([0, 0, 0, 0])
    expect([await fileStorage(folder).get('count'), readdirSync(join(folder, 'locks'))]).toEqual([40, []])
  })
})

test('asking a busy holder a thousand times does not make it seem dead', async () => {
  const folder = tempFolder()
  await startChild(folder, holdAndBlock).said()
  const storage = fileStorage(folder)
  for (let ask = 0; ask < 1000; ask++) expect(await storage.lock('a', { ifAvailable: true })).toBeUndefined()
})

test("a dead holder's lock is available at once, and watchers hear that anything may have changed", async () => {
  const folder = tempFolder()
  const holder = startChild(folder, holdAndBlock)
  await holder.said()
  const { are, stop } = hear(fileStorage(folder), 'n/')
  await holder.kill()
  await (await fileStorage(folder).lock('a', { ifAvailable: true }))!.release()
  await are([{}])
  stop()
})

test('the files of a dead lock that nobody wants are removed by the next process', async () => {
  const folder = tempFolder()
  const holder = startChild(folder, holdAndBlock)
  await holder.said()
  await holder.kill()
  await fileStorage(folder).set('k', 1)
  expect(readdirSync(join(folder, 'locks'))).toEqual([])
})

test.runIf(onLinux).for(['', noSockets])('a zombie loses its lock (%#)', async (before) => {
  const folder = tempFolder()
  const script = `await storage.lock('a'); say(process.pid); process.kill(process.pid, 'SIGKILL')`
  // The shell becomes a sleep, which never collects its child.
  const pid = await startChild(folder, script, { before, through: ['sh', '-c', '"$@" & exec sleep 60', 'sh'] }).said()
  await (await fileStorage(folder).lock('a'))!.release()
  expect(readFileSync(`/proc/${pid}/stat`, 'utf8')).toMatch(/\) Z /)
})

test.runIf(onLinux)("a process that has a dead holder's pid does not keep its lock", async () => {
  const folder = tempFolder()
  const holder = startChild(folder, holdAndBlock, { before: noSockets })
  await holder.said()
  await holder.kill()
  const path = join(
    folder,
    'locks',
    readdirSync(join(folder, 'locks')).find((name) => name.endsWith('.pid'))!,
  )
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, 'utf8')), pid: process.pid }))
  await (await fileStorage(folder).lock('a', { ifAvailable: true }))!.release()
  expect(readdirSync(join(folder, 'locks'))).toEqual([])
})

test('processes get a lock in the order that they asked, ahead of the holder asking again', async () => {
  const folder = tempFolder()
  const storage = fileStorage(folder)
  const held = await storage.lock('a')
  for (const turn of [1, 2, 3]) {
    const script = `const lock = await storage.lock('a')
      await storage.set('turns', [...((await storage.get('turns')) ?? []), ${turn}])
      await lock.release()`
    startChild(folder, script)
    await vi.waitFor(
      () => expect(ticketsIn(folder).filter((file) => !file.includes('/0-'))).toHaveLength(turn + 1),
      10_000,
    )
  }
  await held!.release()
  const again = await storage.lock('a')
  expect(await storage.get('turns')).toEqual([1, 2, 3])
  await again!.release()
})
