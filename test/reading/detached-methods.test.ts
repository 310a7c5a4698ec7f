import { expect, test } from 'vitest'
import { valuesOf } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { openMutableStore, openStore } from '../kit/stores.js'

test('the methods of a store work when detached from it', async () => {
  const { store } = openStore({ fetcher: (key) => key })
  const { get, fresh, peek, stream, prime, invalidate, invalidateAll, clear, clearAll } = store
  const { cancel, cancelAll, stats, actor, close } = store
  const { get: getStatus } = store.status
  await prime('p', 'primed')
  expect([await get('a'), await fresh('b'), peek('p')]).toEqual(['a', 'b', 'primed'])
  await Promise.all([invalidate('a'), invalidateAll(), cancel('a'), cancelAll(), clear('b')])
  await opened(stream('a', { policy: 'local-only' }), 'C a stale')
  await clearAll()
  expect([stats().size, getStatus().fetching, actor('a').getSnapshot().status]).toEqual([0, 0, 'active'])
  await close()
})

test('the methods of a mutable store work when detached from it', async () => {
  const { store } = openMutableStore({ updater: { post() {}, remove() {} } })
  const { write, update, remove, sync, pendingWrites, rejectedWrites, discard, pause, resume } = store
  pause()
  await write('a', { n: 1 })
  await update('a', (draft) => void draft.n++)
  await discard((await remove('b')).writeId)
  expect(valuesOf(await pendingWrites())).toEqual([{ n: 1 }, { n: 2 }])
  resume()
  expect([await sync(), await rejectedWrites()]).toEqual([{ pending: 0 }, []])
})
