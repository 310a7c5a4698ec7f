import { manualClock } from 'storechart/testing'
import { describe, expect, test } from 'vitest'
import { reasonOf, settle } from '../kit/promises.js'
import { deafTo, faultyStorage } from '../kit/storages.js'
import { a, b, local, remoteOnly, setUp } from './open.js'

// In all of these the collection that fetches the list hears no notice, so only the records can tell it what happened.

const HOUR = 3_600_000
const mine = { id: 1, text: 'mine' }

function clockOff(ms) {
  const clock = manualClock()
  return { ...clock, now: () => clock.now() + ms }
}

describe.each([
  ['the same tick of the clock', 0],
  ['a clock that is ahead', HOUR],
  ['a clock that is behind', -HOUR],
])('with %s', (_, offset) => {
  async function withListOnItsWay() {
    const place = setUp([a, b])
    await place.posts.findAll()
    const other = place.open({ storage: deafTo(place.storage), clock: clockOff(offset), memory: false })
    const hold = place.server.hold('findAll')
    const list = other.findAll(remoteOnly)
    await hold.reached
    return { ...place, other, arrive: () => (hold.release(), list) }
  }

  test('a late list undoes no edit or delete by another collection', async () => {
    const { posts, server, arrive } = await withListOnItsWay()
    await posts.updateOne(mine)
    await posts.deleteOne(2)
    server.isUp = false
    expect(await arrive()).toEqual([mine])
    await settle()
    expect(await posts.findAll(local)).toEqual([mine])
  })

  test('a late list undoes nothing that another collection’s later list brought', async () => {
    const { posts, server, other, arrive } = await withListOnItsWay()
    server.rows.set(1, mine)
    server.rows.delete(2)
    await posts.findAll(remoteOnly)
    await arrive()
    expect([await other.findOne(1, local), await other.findOne(2, local)]).toEqual([mine, undefined])
  })

  test('a late list stores nothing after another collection’s clear', async () => {
    const { posts, storage, arrive } = await withListOnItsWay()
    await posts.clearAll()
    await Promise.allSettled([arrive()])
    expect(await storage.list('posts/values/~1')).toEqual([])
  })

  test('a list replaces what another collection wrote before it was asked for', async () => {
    const { posts, server, storage, open } = setUp([a])
    await posts.findAll()
    await posts.updateOne(mine)
    server.rows.set(1, a)
    const other = open({ storage: deafTo(storage), clock: clockOff(offset) })
    expect(await other.findAll(remoteOnly)).toEqual([a])
  })
})

test('a list replaces an item from a count of rounds that was lost, and that a wrong clock had begun', async () => {
  const { posts, server, storage, open } = setUp([a])
  const wrong = open({ clock: clockOff(HOUR) })
  await wrong.findAll()
  await wrong.close()
  await storage.delete('posts/round')
  server.rows.set(1, mine)
  expect(await posts.findAll(remoteOnly)).toEqual([mine])
})

test('a list is fetched and stored when the count of rounds cannot be', async () => {
  const { server, storage, open } = setUp([a])
  const set = (key, ...rest) => (key === 'posts/round' ? Promise.reject(new Error('full')) : storage.set(key, ...rest))
  const posts = open({ storage: { ...faultyStorage(storage).storage, set } })
  await posts.findAll()
  server.rows.set(1, mine)
  await posts.findAll(remoteOnly)
  expect(await open().findAll(local)).toEqual([mine])
})

test('a list that is aborted while it waits for its round asks the server nothing', async () => {
  const { posts, server, storage } = setUp([a])
  const lock = await storage.lock('posts/round')
  const wanted = new AbortController()
  const reason = reasonOf(posts.findAll({ signal: wanted.signal }))
  await settle()
  wanted.abort('left')
  await settle()
  await lock.release()
  await settle()
  expect([await reason, server.takeCalls()]).toEqual(['left', []])
})

test('a list waits 5 s for a frozen holder of the count, and then goes without it', async () => {
  const { posts, storage, clock } = setUp([a])
  await storage.lock('posts/round')
  const list = posts.findAll()
  await settle()
  await clock.advance(5000)
  expect(await list).toEqual([a])
})
