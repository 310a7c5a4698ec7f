import { once } from 'node:events'
import { createServer } from 'node:http'
import { redisStorage } from 'storechart/redis'
import { expect, onTestFinished, test, vi } from 'vitest'
import { startProgram } from '../crashes/start-program.js'
import { clients } from './clients.js'
import { startRedis } from './redis-server.js'
import { withRedis } from './with-redis.js'

const start = (settings) => startProgram('../../redis/fleet-member', settings)

withRedis('processes that share Redis', () => {
  test('ten that miss one key at once cause one fetch', { timeout: 90_000 }, async () => {
    const { port } = await startRedis()
    const requests: any[] = []
    const origin = createServer((_, response) => requests.push(response)).listen(0, '127.0.0.1')
    await once(origin, 'listening')
    onTestFinished(() => void origin.close().closeAllConnections())
    const url = `http://127.0.0.1:${(origin.address() as any).port}`
    const members = Array.from({ length: 10 }, () => start({ port, url, client: 'ioredis' }))
    await Promise.all(members.map(({ said }) => said()))
    for (const { tell } of members) tell('get')
    expect(await Promise.all(members.map(({ said }) => said()))).toEqual(Array(10).fill('missed'))
    await vi.waitFor(() => expect(requests).not.toEqual([]), 10_000)
    requests[0].end('the value')
    expect(await Promise.all(members.map(({ said }) => said()))).toEqual(Array(10).fill('the value'))
    expect(requests).toHaveLength(1)
  })

  test('a holder that was paused past its lease cannot commit, nor free the next holder', async () => {
    const { port } = await startRedis()
    const member = start({ port, client: 'ioredis', lease: 300 })
    await member.said()
    member.tell('lock')
    const pid = await member.said()
    process.kill(pid, 'SIGSTOP')
    const storage = redisStorage(clients.ioredis(port))
    const lock = await storage.lock('a')
    await storage.set('k', 'in time', { lock })
    process.kill(pid, 'SIGCONT')
    member.tell('commit')
    expect(await member.said()).toEqual(Array(4).fill(expect.stringContaining('no longer held')))
    expect(await storage.get('k')).toBe('in time')
    await storage.set('k', 'still held', { lock })
    await lock!.release()
  })

  test.each(Object.keys(clients))(
    'one that watches and holds a lock ends once it closes its %s client',
    async (client) => {
      const { port } = await startRedis()
      const member = start({ port, client })
      await member.said()
      member.tell('leave')
      expect(await member.exited).toBe(0)
    },
  )
})
