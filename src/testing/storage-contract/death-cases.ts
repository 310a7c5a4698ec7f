import { same } from './checks.js'
import { type Cases, sleep } from './fixture.js'

export const deathCases: Cases = {
  async 'a waiter takes over when the holder dies, and not before'({ open, lock, holdLock }) {
    const kill = await holdLock('a')
    const storage = open()
    same(await lock(storage, 'a', { ifAvailable: true }), undefined, 'the answer while the holder lives')
    let entered = false
    const waiting = lock(storage, 'a').finally(() => (entered = true))
    await Promise.race([waiting, sleep(100)])
    same(entered, false, 'whether a waiter got in while the holder lived')
    await kill()
    await storage.set('k', 'taken over', { lock: await waiting, durable: true })
    same(await open().get('k'), 'taken over', 'a record written under the lock')
  },

  async "a dead holder's lock becomes available, to one asker"({ open, lock, holdLock, eventually }) {
    const kill = await holdLock('a')
    await kill()
    const askers = [open(), open(), open()]
    await eventually(async () => {
      const locks = await Promise.all(askers.map((storage) => lock(storage, 'a', { ifAvailable: true })))
      same(locks.filter(Boolean).length, 1, 'the number of new holders')
    })
  },
}
