import { createCollection } from 'storechart/collection'
import { expect, onTestFinished, test, vi } from 'vitest'

test('a refresh after a confirmed write does not join one that began before it', async () => {
  let rows = [1, 2, 3, 4].map((id) => ({ id }))
  let gate, open
  const findPage = vi.fn(async ({ page, size }) => {
    const items = rows.slice((page - 1) * size, page * size)
    await gate
    return items
  })
  const deleteOne = (id) => void (rows = rows.filter((row) => row.id !== id))
  const posts = createCollection({ remote: { findPage, deleteOne } })
  onTestFinished(posts.close)
  const pager = posts.pager({ size: 2 })
  await pager.loadNext()

  gate = new Promise((resolve) => (open = resolve))
  const first = pager.refresh()
  await vi.waitFor(() => expect(findPage).toHaveBeenCalledTimes(2))
  await posts.deleteOne(1)
  const second = pager.refresh()
  open()
  await first
  expect((await second).items).toEqual([{ id: 2 }, { id: 3 }])
  expect((await pager.loadNext()).items).toEqual(rows)
})
