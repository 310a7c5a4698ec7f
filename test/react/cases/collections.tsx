import { Suspense } from 'react'
import { WriteRejected } from 'storechart'
import { useAll, useMany, useOne, usePager, useSuspenseAll, useSuspenseMany, useSuspenseOne } from 'storechart/react'
import { describe, expect, test } from 'vitest'
import { a, remoteOnly } from '../../collection/open.js'
import { gate } from '../../kit/promises.js'
import { openPaged, texts } from '../paged.js'
import { Boundary, render, renderHook, step, story, words } from '../render.js'

const select = texts

describe('collections', () => {
  test('a list is fetched once, and shows an offline insert as unsynced', async () => {
    const { posts, server } = openPaged()
    const held = server.hold('findAll')
    const hook = await renderHook(() => useAll(posts, { select }))
    await step(held.release)
    expect(server.takeCalls()).toEqual([['findAll']])
    server.isUp = false
    await step(() => posts.insertOne({ text: 'd' }))
    expect(story(hook)).toEqual(['loading isFetching', 'abc', 'abcd isUnsynced'])
  })

  test('what is in memory is there on the first render', async () => {
    const { posts, server } = openPaged({ paused: true })
    await posts.findAll()
    await posts.insertOne({ text: 'd' })
    const hook = await renderHook(() => [
      useAll(posts, { select }),
      useMany(posts, [3, 1], { select }),
      useOne(posts, 1),
    ])
    const expected = ['abcd isUnsynced', 'ca', JSON.stringify(a)]
    expect([hook.all[0].map(words), hook.now().map(words), server.takeCalls()]).toEqual([
      expected,
      expected,
      [['findAll']],
    ])
  })

  test('items keep their identity when another is deleted, and the deleted one is absent', async () => {
    const { posts } = openPaged()
    const hook = await renderHook(() => [useAll(posts), useOne(posts, 1)])
    const [, second, third] = hook.now()[0].data
    await step(() => posts.deleteOne(1))
    const [list, first] = hook.now()
    expect([list.data.length, list.data[0] === second, list.data[1] === third, words(first)]).toEqual([
      2,
      true,
      true,
      'absent',
    ])
  })

  test('a list that failed is fetched again by refresh', async () => {
    const { posts, server } = openPaged()
    server.isUp = false
    const hook = await renderHook(() => useAll(posts, { select }))
    expect(words(hook.now())).toBe('failed !offline')
    server.isUp = true
    await step(hook.now().refresh)
    expect(words(hook.now())).toBe('abc')
  })

  describe.each([
    ['useAll', (posts) => useAll(posts, { select })],
    ['useMany', (posts) => useMany(posts, [1, 2, 3], { select })],
    ['useSuspenseAll', (posts) => useSuspenseAll(posts, { select })],
    ['useSuspenseMany', (posts) => useSuspenseMany(posts, [1, 2, 3], { select })],
  ])('%s', (_, useList) => {
    /** The server refuses the text 'x', and keeps its answer about a 'y' until `release`. */
    async function withRefusals() {
      const { passed, open } = gate()
      const updateOne = async (item) => {
        if (item.text === 'x') throw new WriteRejected('no')
        if (item.text === 'y') await passed
        return item
      }
      const { posts } = openPaged({ remote: { updateOne }, paused: true, coalesce: false })
      await posts.findAll()
      const hook = await renderHook(() => useList(posts))
      const edit = (id, text) => step(() => posts.updateOne(id, (draft) => void (draft.text = text)))
      const shown = () => [hook.now().data, hook.now().error instanceof WriteRejected]
      return { posts, edit, shown, release: () => step(open) }
    }

    test("keeps a rejected write's error beside the rollback, until the next write", async () => {
      const { posts, edit, shown } = await withRefusals()
      await edit(1, 'x')
      await step(posts.resume)
      expect(shown()).toEqual(['abc', true])
      await edit(2, 'y')
      expect(shown()).toEqual(['ayc', false])
    })

    test('keeps it while the writes that were made before it arrive, until a fetch', async () => {
      const { posts, edit, shown, release } = await withRefusals()
      await edit(1, 'x')
      await edit(1, 'y')
      await edit(2, 'y')
      await step(posts.resume)
      expect(shown()).toEqual(['yyc', true])
      await release()
      expect(shown()).toEqual(['yyc', true])
      await step(() => Promise.all([posts.findAll(remoteOnly), posts.findOne(1, remoteOnly)]))
      expect(shown()).toEqual(['abc', false])
    })
  })

  test.each([
    ['findAll', (posts) => texts(useSuspenseAll(posts).data), 'abc', 1],
    ['findOne', (posts) => texts([useSuspenseOne<any, 'id', never>(posts, 2).data]), 'b', 1],
    ['findOne', (posts) => texts(useSuspenseMany(posts, [2, 1]).data), 'ba', 2],
    ['findOne', (posts) => texts([useSuspenseOne<any, 'id', never>(posts, 9).data]), 'caught NO_DATA', 1],
  ])('Suspense waits for %s (%#)', async (form, useText, expected, requests) => {
    const { posts, server } = openPaged()
    const held = server.hold(form)
    const View = () => useText(posts)
    const page = (
      <Boundary>
        <Suspense fallback="wait">
          <View />
        </Suspense>
      </Boundary>
    )
    const { text } = await render(page, { expectsErrors: expected.startsWith('caught') })
    expect(text()).toBe('wait')
    await step(held.release)
    expect([text(), server.takeCalls().length]).toEqual([expected, requests])
  })

  test('a pager loads its first page once, and inline options do not start it over', async () => {
    const { posts, requests } = openPaged()
    const hook = await renderHook(() => usePager(posts, { size: 2, filters: { not: 'z' }, matches: () => true }))
    expect(hook.all[0]).toMatchObject({ items: [], loading: 'first' })
    await step(hook.now().loadNext)
    await hook.rerender()
    await step(() => posts.insertOne({ text: 'd' }))
    expect([texts(hook.now().items), hook.now().hasNext, requests.map(({ page }) => page)]).toEqual([
      'dabc',
      false,
      [1, 2],
    ])
  })

  test('other filters start a new pager, and going back has the first page at once', async () => {
    const { posts, requests } = openPaged()
    const hook = await renderHook((not) => usePager(posts, { size: 1, filters: { not } }), 'a')
    await hook.rerender('b')
    await hook.rerender('a')
    const lines = hook.all.map(({ items, loading, hasNext }) => loading ?? `${texts(items)} ${hasNext}`)
    expect(lines.filter((line, index) => line !== lines[index - 1])).toEqual([
      'first',
      'b true',
      'first',
      'a true',
      'b true',
    ])
    expect(requests.length).toBe(2)
  })

  test('an unmounted pager is closed', async () => {
    const { posts, requests } = openPaged()
    await (await renderHook(() => usePager(posts))).unmount()
    await step(posts.invalidateAll)
    expect(requests.length).toBe(1)
  })

  test('a first page that fails is an error, and loadNext tries again', async () => {
    const answers = [() => Promise.reject(new Error('down')), async () => ({ items: [a] })]
    const { posts } = openPaged({ remote: { findPage: () => answers.shift()!() } })
    const hook = await renderHook(() => usePager(posts))
    expect(hook.now()).toMatchObject({ loading: undefined, error: { message: 'down' } })
    await step(hook.now().loadNext)
    expect(hook.now()).toMatchObject({ items: [a], error: undefined })
  })
})
