import { longKey } from './awkward-keys.js'
import { failureOf, same } from './checks.js'
import { type Cases, sleep } from './fixture.js'

const ifAvailable = true

export const lockCases: Cases = {
  async 'a lock lets in one holder at a time'({ open, lock }) {
    const first = await lock(open(), 'a')
    let entered = false
    const second = lock(open(), 'a').finally(() => (entered = true))
    await Promise.race([second, sleep(50)])
    same(entered, false, 'whether a second holder got in')
    await first?.release()
    same(Boolean(await second), true, 'whether the waiter got the lock')
  },

  async 'waiters get a lock in the order that they asked'({ open, lock }) {
    const storage = open()
    const turns: number[] = []
    const first = await lock(storage, 'a')
    const waiters = [1, 2, 3].map(async (turn) => {
      const held = await lock(storage, 'a')
      turns.push(turn)
      await held?.release()
    })
    await Promise.all([first?.release(), ...waiters])
    same(turns, [1, 2, 3], 'the turns')
  },

  async 'ifAvailable gives nothing while the lock is held, and a second release frees nothing'({ open, lock }) {
    const storage = open()
    const name = longKey()
    const first = await lock(storage, name)
    await first?.release()
    same(Boolean(await lock(storage, name, { ifAvailable })), true, 'whether a released lock is available')
    await first?.release()
    same(await lock(open(), name, { ifAvailable }), undefined, 'the answer for a held lock')
  },

  async 'lock names are apart from one another and from records'({ open, lock }) {
    const storage = open()
    for (const name of ['a', 'A', 'a/', '', '-a', longKey(), longKey().toUpperCase()]) {
      same(Boolean(await lock(storage, name, { ifAvailable })), true, 'whether a lock of another name is available')
    }
    same(await storage.list(''), [], 'the keys while locks are held')
    await storage.clear('')
    same(await lock(open(), 'a', { ifAvailable }), undefined, 'the answer for a held lock after a clear')
  },

  async 'of those who ask at once if a lock is available, one gets it'({ open, lock }) {
    const locks = await Promise.all([open(), open(), open()].map((storage) => lock(storage, 'a', { ifAvailable })))
    same(locks.filter(Boolean).length, 1, 'the number of holders')
  },

  async 'an aborted wait rejects with the reason and holds nothing'({ open, lock }) {
    const storage = open()
    const reason = new Error('gave up')
    const early = await failureOf(() => lock(storage, 'a', { signal: AbortSignal.abort(reason) }), 'an aborted call')
    same(early === reason, true, "whether the error is the signal's reason")
    const held = await lock(storage, 'a')
    for (const waiter of [storage, open()]) {
      const controller = new AbortController()
      void sleep(10).then(() => controller.abort(reason))
      const error = await failureOf(() => lock(waiter, 'a', { signal: controller.signal }), 'an aborted wait')
      same(error === reason, true, "whether the error is the signal's reason")
    }
    await held?.release()
    same(Boolean(await lock(open(), 'a', { ifAvailable })), true, 'whether the lock is available afterwards')
  },
}
