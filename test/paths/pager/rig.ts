import { createCollection } from 'storechart/collection'
import { manualClock } from 'storechart/testing'
import { expect } from 'vitest'
import { pagerMachine } from '../../../machines/pager/pager-machine.js'
import { settle } from '../../kit/promises.js'
import { watchMachine } from '../watch-machine.js'
import { createWitness } from '../witness.js'
import type { Options } from './model.js'

/** A real pager over two pages of one item each. Once it is set up, the server holds each request. */
export async function pagerRig(options: Options, covered: Set<string>) {
  const witness = createWitness()
  const { chart, stop } = watchMachine(pagerMachine, covered)
  const errors: unknown[] = []
  let isHolding = false
  let held: { resolve: () => void; reject: (error: unknown) => void }
  let afterFirst = 'second'

  async function reach(name: string): Promise<void> {
    if (!isHolding) return
    witness.say('server', name)
    await new Promise<void>((resolve, reject) => (held = { resolve, reject }))
  }
  const remote = {
    async findPage({ cursor }) {
      await reach(cursor ?? 'first')
      return { items: [{ id: cursor ?? 'first' }], next: cursor ? null : afterFirst }
    },
    findOne: async (id) => (await reach(id), { id }),
    insertOne: () => ({ id: 'own item' }),
    deleteOne() {},
  }
  const onError = (error) => errors.push(error)
  const clock = manualClock()
  const posts = createCollection({ name: 'posts', remote, clock, onError } as never) as any

  async function open(pages: number) {
    const opened = posts.pager({ size: 1, cursor: null })
    for (let loaded = 0; loaded < pages; loaded++) await opened.loadNext()
    return opened
  }
  if (options.stored) await (await open(2)).close()
  const pager = await open(options.loaded ? 2 : 0)
  if (options.ownItem) await posts.insertOne({})
  await settle()
  isHolding = true

  return {
    ...witness,
    clock,
    posts,
    pager,
    chart,
    answer(next = afterFirst) {
      afterFirst = next
      held.resolve()
    },
    fail: () => held.reject(new Error('down')),

    async view() {
      const { pages, isRefreshing } = pager.state.get()
      return { pages, isRefreshing }
    },

    async dispose() {
      await pager.close()
      await posts.close()
      await settle()
      stop()
      expect({ calls: [...witness.unsettled], errors }).toEqual({ calls: [], errors: [] })
    },
  }
}

export type PagerRig = Awaited<ReturnType<typeof pagerRig>>
