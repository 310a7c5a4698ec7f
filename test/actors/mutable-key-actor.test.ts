import { WriteConflict } from 'storechart'
import { expect, test } from 'vitest'
import { waitFor } from 'xstate'
import { answer, fail, writeOffline } from '../kit/calls.js'
import { inWords } from '../kit/listen.js'
import { settle, throwing } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

const reaches = (actor, state) => waitFor(actor, (snapshot) => snapshot.matches(state), { timeout: 2000 })

test('a write, a failure, a sync and a conflict walk through the public states', async () => {
  const { store, updater } = openMutableStore({ ...sharedPlace(), resolveConflict: ({ local }) => local })
  const actor = store.actor('k')
  const visited = { write: ['idle'], sync: ['idle'] }
  const named = {
    write: ['idle', 'queueing', 'writingLocally'],
    sync: ['idle', 'posting', 'recordingFailure', 'waitingToRetry', 'resolvingConflict', 'recordingSuccess'],
  }
  actor.subscribe((snapshot) => {
    for (const [region, states] of Object.entries(visited)) {
      const state = named[region].find((name) => snapshot.matches({ [region]: name }))
      if (state && state !== states.at(-1)) states.push(state)
    }
  })
  actor.send({ type: 'write', value: 'a' })
  await fail(updater, 'offline')
  actor.send({ type: 'sync' })
  await fail(updater, new WriteConflict('theirs'))
  await answer(updater)
  expect(visited.write).toEqual(['idle', 'queueing', 'writingLocally', 'idle'])
  expect(visited.sync.join(' ')).toBe(
    'idle posting recordingFailure waitingToRetry posting resolvingConflict posting recordingSuccess idle',
  )
})

test('the write and remove events show as pending, then clean', async () => {
  const actor = openMutableStore({ updater: { post() {}, remove() {} } }).store.actor('k')
  const responses = new Set()
  actor.subscribe(({ context }) => context.response && responses.add(context.response))
  for (const event of [{ type: 'write', value: 'a' }, { type: 'remove' }]) {
    actor.send(event)
    await settle()
  }
  expect([...responses].map(inWords)).toEqual(['W a pending', 'U a', 'absent pending', 'absent'])
})

test('a fetch shows as resolvingWrites while the post runs', async () => {
  const parts = openMutableStore()
  await writeOffline(parts, 'k', 'a')
  const actor = parts.store.actor('k')
  actor.send({ type: 'read', policy: 'fresh' })
  await reaches(actor, { fetch: 'resolvingWrites', sync: 'posting' })
  await answer(parts.updater)
  expect(actor.getSnapshot().matches({ fetch: 'fetching', sync: 'idle' })).toBe(true)
})

test('a write event copies its value when it is sent', async () => {
  const { store, updater } = openMutableStore()
  const value = { n: 1 }
  store.actor('k').send({ type: 'write', value })
  value.n = 2
  expect((await updater.next()).value).toEqual({ n: 1 })
})

test.each([
  [{ type: 'write' }, 'INVALID_VALUE'],
  [{ type: 'remove' }, 'NOT_SUPPORTED'],
  [{ type: 'write', value: 'a' }, 'STORAGE_WRITE'],
])('when %j cannot be done, %s goes to onError', async (event, code) => {
  const sourceOfTruth = { ...tableSource().sourceOfTruth, write: throwing(new Error('full')) }
  const { store, errors } = openMutableStore({ sourceOfTruth })
  store.actor('k').send(event)
  await settle()
  expect([errors.splice(0).map((error) => error.code), await store.pendingWrites()]).toEqual([[code], []])
})
