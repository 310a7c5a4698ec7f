import { createCollection } from 'storechart/collection'
import { manualClock } from 'storechart/testing'
import { expect } from 'vitest'
import { pagerMachine } from '../../../machines/pager/pager-machine.js'
import { settle } from '../../kit/promises.js'
import { watchMachine } from '../watch-machine.js'
import { createWitness } from '../witness.js'
import type { Options } from './model.js'

/** A real pager over two pages. Once it is set up, the server holds each request. */
export async function pagerRig(options: Options, covered: Set<string>) {
  const witness = createWitness()
  const { chart, stop } = watchMachine(pagerMachine, covered)
  const errors: unknown[] = []
  let isHolding = false
  let isNextFree = false
  let held: { resolve: () => void; reject: (error: unknown) => void }
  let afterFirst = 'second'

  async function reach(name: string): Promise<void> {
    if (!isHolding || isNextFree) return void (isNextFree = false)
    witness.say('server', name)
    await new Promise<void>((resolve, reject) => (held = { resolve, reject }))
  }
  const list = { first: 'first', second: 'second', total: 4 }
  function shift(page: 'first' | 'second'): void {
    list[page] += ' anew'
    list.total++
  }
  async function numberedPage(name: string) {
    await reach(name)
    return {
      items: [{ id: list[name] }, { id: `end of ${name}` }],
      next: name === 'first' ? 2 : null,
      total: list.total,
    }
  }
  const remote = {
    async findPage({ page, cursor }) {
      if (page) return numberedPage(page === 1 ? 'first' : 'second')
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
    const opened = posts.pager(options.numbered ? { size: 2 } : { size: 1, cursor: null })
    for (let loaded = 0; loaded < pages; loaded++) await opened.loadNext()
    return opened
  }
  if (options.stored) await (await open(2)).close()
  const other = options.numbered && (await open(1))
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
    shift,
    /** Another pager fetches the first page, which has changed, and is answered at once. */
    async changeFirstPage() {
      shift('first')
      isNextFree = true
      await other.refresh()
      await other.close()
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
