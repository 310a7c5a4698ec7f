import { same } from './checks.js'
import type { Cases } from './fixture.js'

export const orderCases: Cases = {
  async 'calls on one key take effect in the order made, without being awaited'({ open }) {
    const storage = open()
    const [, , second, , deleted, , , moved] = await Promise.all([
      storage.set('a', 'first'.repeat(20_000), { durable: true }),
      storage.set('a', 'second'),
      storage.get('a'),
      storage.delete('a'),
      storage.get('a'),
      storage.set('a', 'third', { durable: true }),
      storage.move('a', 'b'),
      storage.get('b'),
    ])
    same([second, deleted, moved], ['second', undefined, 'third'], 'the reads after a set, a delete and a move')
  },

  async 'list and clear take their turn among the calls under their prefix'({ open }) {
    const storage = open()
    const [, before, , , after] = await Promise.all([
      storage.set('a/1', 1, { durable: true }),
      storage.list('a/'),
      storage.clear('a/'),
      storage.set('a/2', 2),
      storage.list('a/'),
    ])
    same([before, after], [['a/1'], ['a/2']], 'the keys before and after the clear')
  },
}
