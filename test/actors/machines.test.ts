import { getShortestPaths } from '@xstate/graph'
import { keyMachine, mutableKeyMachine, registryMachine } from 'storechart/machines'
import { expect, test } from 'vitest'
import { openMutableStore, openStore } from '../kit/stores.js'

const REGIONS = {
  read: ['idle', 'checkingCache', 'validating', 'readingSource', 'emitting'],
  fetch: ['idle', 'resolvingWrites', 'fetching', 'waitingToRetry', 'storing'],
  write: ['idle', 'queueing', 'writingLocally'],
  sync: ['idle', 'posting', 'recordingSuccess', 'recordingFailure', 'waitingToRetry', 'resolvingConflict'],
}

test('a read-only key has two parallel regions, and a mutable key has four', () => {
  expect([keyMachine.root.type, Object.keys(keyMachine.states)]).toEqual(['parallel', ['read', 'fetch']])
  expect([mutableKeyMachine.root.type, Object.keys(mutableKeyMachine.states)]).toEqual([
    'parallel',
    Object.keys(REGIONS),
  ])
})

test.each(Object.entries(REGIONS))('the %s region has its public states', (region, states) => {
  expect(Object.keys(mutableKeyMachine.states[region].states)).toEqual(expect.arrayContaining(states))
})

test('stores run the exported machines', () => {
  const [{ store }, mutable] = [openStore(), openMutableStore()]
  const refs = [store.actor('k'), mutable.store.actor('k'), store.registry]
  const machines = [keyMachine, mutableKeyMachine, registryMachine]
  expect(refs.map((ref, index) => ref.getSnapshot().machine.config === machines[index].config)).toEqual([
    true,
    true,
    true,
  ])
})

test('a key machine can be walked with no store behind it', () => {
  const events = [
    { type: 'read', policy: 'cached', refresh: false, once: true },
    ...['cache.missed', 'source.missed', 'fetch.prepared'].map((type) => ({ type })),
  ]
  const [path] = getShortestPaths(keyMachine, {
    events: (snapshot) => events.slice(snapshot.matches({ read: 'idle', fetch: 'idle' }) ? 0 : 1),
    toState: (snapshot) => snapshot.matches({ fetch: 'fetching' }),
  })
  expect(path.steps.slice(1).map(({ event }) => event)).toEqual(events)
})
