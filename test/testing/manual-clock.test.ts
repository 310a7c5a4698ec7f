import { manualClock } from 'storechart/testing'
import { expect, test, vi } from 'vitest'

test('the clock starts at the time given, or at the start of 2025', () => {
  expect([manualClock({ now: 5 }).now(), manualClock().now()]).toEqual([5, Date.parse('2025-01-01T00:00Z')])
})

test('timers fire at their own time, and ties in the order they were set', async () => {
  const clock = manualClock({ now: 0 })
  const fired: string[] = []
  for (const [name, ms] of Object.entries({ c: 30, a: 10, b: 10, late: 31 })) {
    clock.setTimeout(() => fired.push(`${name} ${clock.now()}`), ms)
  }
  await clock.advance(30)
  expect([fired, clock.timerCount()]).toEqual([['a 10', 'b 10', 'c 30'], 1])
})

test('a timer that a chain of promises sets along the way fires in the same advance', async () => {
  const clock = manualClock({ now: 0 })
  const times: number[] = []
  async function tickTwice() {
    for (const ms of [10, 20]) {
      for (let hop = 0; hop < 100; hop++) await Promise.resolve()
      await new Promise<void>((resolve) => clock.setTimeout(resolve, ms))
      times.push(clock.now())
    }
  }
  void tickTwice()
  await clock.advance(100)
  expect([times, clock.now()]).toEqual([[10, 30], 100])
})

test('a cleared timer never fires', async () => {
  const { setTimeout, clearTimeout, advance, timerCount } = manualClock()
  const callback = vi.fn()
  clearTimeout(setTimeout(callback, 1))
  expect(timerCount()).toBe(0)
  await advance(1)
  expect(callback).not.toHaveBeenCalled()
})

test.each([1000, -1000])('a jump of %i ms fires nothing and leaves timers the time they had', async (ms) => {
  const clock = manualClock({ now: 0 })
  const times: number[] = []
  clock.setTimeout(() => times.push(clock.now()), 10)
  clock.jump(ms)
  await clock.advance(9)
  expect(times).toEqual([])
  await clock.advance(1)
  expect(times).toEqual([ms + 10])
})

test('overlapping advances add up', async () => {
  const clock = manualClock({ now: 0 })
  await Promise.all([clock.advance(10), clock.advance(5)])
  expect(clock.now()).toBe(15)
})

test('a throwing timer rejects the advance, and the clock goes on working', async () => {
  const clock = manualClock({ now: 0 })
  clock.setTimeout(() => expect.fail('boom'), 5)
  await expect(clock.advance(10)).rejects.toThrow('boom')
  await clock.advance(1)
  expect(clock.now()).toBe(6)
})

test('a timer that repeats with no delay fails the advance instead of hanging it', async () => {
  const clock = manualClock()
  const again = () => void clock.setTimeout(again, 0)
  again()
  await expect(clock.advance(1)).rejects.toThrow('without any time passing')
})

test('it works while the test runner fakes timers', async () => {
  vi.useFakeTimers()
  const clock = manualClock({ now: 0 })
  await clock.advance(5).finally(vi.useRealTimers)
  expect(clock.now()).toBe(5)
})

test('a bad time is refused and moves nothing', async () => {
  const clock = manualClock({ now: 0 })
  for (const ms of [-1, NaN, Infinity]) await expect(clock.advance(ms)).rejects.toThrow('"ms"')
  expect(() => clock.jump(NaN)).toThrow('"ms"')
  expect(() => manualClock({ now: NaN })).toThrow('"now"')
  expect(clock.now()).toBe(0)
})
