import { manualClock } from 'storechart/testing'
import { expect, test, vi } from 'vitest'
import { answer, fail } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { reasonOf, settle, throwing } from '../kit/promises.js'
import { openMutableStore, openStore, sharedPlace } from '../kit/stores.js'

/** A clock whose timers can be made to throw, which is a fault that no key actor expects. */
function breakableClock() {
  const clock = manualClock()
  const setTimeout = vi.fn(clock.setTimeout)
  const cause = new Error('no timers')
  return { clock: { ...clock, setTimeout }, cause, breakOnce: () => setTimeout.mockImplementationOnce(throwing(cause)) }
}

test('a key actor that fails gives its callers ACTOR_FAILED and is restarted, while other keys go on', async () => {
  const { clock, cause, breakOnce } = breakableClock()
  const { store, fetcher, errors } = openStore({ clock, retry: { retries: 1 } })
  const actor = store.actor('k')
  const reason = reasonOf(store.get('k'))
  const reader = await opened(store.stream('k'), 'L')
  const other = await opened(store.stream('other'), 'L')
  breakOnce()
  await fail(fetcher, 'down')
  expect(await reason).toMatchObject({ code: 'ACTOR_FAILED', cause })
  expect(await reader.take(1)).toMatchObject([{ type: 'error', error: { code: 'ACTOR_FAILED' } }])
  await answer(fetcher, 'x')
  await other.hears('F x')
  actor.send({ type: 'read' })
  await answer(fetcher, 'a')
  await reader.hears('F a')
  expect([actor.getSnapshot().context.data.value, store.status.get().fetching]).toEqual(['a', 0])
  expect(errors.splice(0).filter(({ code }) => code !== 'ACTOR_FAILED')).toEqual([])
})

test('an accepted write outlives the failure of its actor, and is sent', async () => {
  const { clock, breakOnce } = breakableClock()
  const updater = vi.fn()
  const { store, errors } = openMutableStore({ ...sharedPlace(), clock, updater, syncConcurrency: 1 })
  await settle()
  breakOnce()
  await reasonOf(store.write('k', 'a'))
  await clock.advance(5000)
  errors.splice(0)
  expect([updater.mock.lastCall?.[1], await store.pendingWrites(), await store.get('k')]).toEqual(['a', [], 'a'])
})
