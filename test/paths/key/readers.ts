import type { Simulation } from '../simulation.js'
import { type Change, type Copy, type Reader, responseTo, valueIn, type World } from './world.js'

export const lookupName = ({ policy, refresh, once }): string => `${policy} ${refresh} ${once}`

/** Who hears what, by the manual's rules for responses. A stream hears all; a call ends with its first value. */
export function createReaders({ world, send, say }: Simulation<World>) {
  const where = (test: (reader: Reader) => unknown) => world.readers.filter(test)
  const streams = () => where(({ once }) => !once)
  const isFetchWanted = () => world.hasBackgroundRefresh || world.readers.some(({ wantsFetch }) => wantsFetch)

  function leave(reader: Reader): void {
    world.readers = where((other) => other !== reader)
    if (reader.wantsFetch && !isFetchWanted()) send('fetch.unwanted')
  }

  function refuse(reader: Reader, error: string): void {
    leave(reader)
    say(reader.name, reader.once ? `fails ${error}` : 'ends')
  }

  function tell(readers: Iterable<Reader>, ...responses: string[]): void {
    for (const response of responses) {
      const value = valueIn(response)
      for (const reader of new Set(readers)) {
        if (!world.readers.includes(reader)) continue
        if (!reader.once) {
          Object.assign(reader, { last: response }, value && { hasData: true })
          say(reader.name, response)
        } else if (response.startsWith('absent')) refuse(reader, 'NO_DATA')
        else if (value) {
          leave(reader)
          if (reader.update) send('update', { parcel: reader.update })
          else say(reader.name, value)
        }
      }
    }
  }

  function take(flag: 'isWaiting' | 'wantsFetch'): Reader[] {
    const readers = where((reader) => reader[flag])
    for (const reader of readers) delete reader[flag]
    if (flag === 'wantsFetch') world.hasBackgroundRefresh = false
    return readers
  }

  function awaitFetch(readers: Reader[]): void {
    const newcomers = readers.filter(({ isWaiting }) => !isWaiting)
    for (const reader of readers) reader.isWaiting = reader.wantsFetch = true
    tell(newcomers, 'L')
  }

  /** True for the first reader of a lookup. */
  function join(reader: Reader, lookup): boolean {
    const name = (reader.lookup = lookupName(lookup))
    const isFirst = !world.told[name]
    tell([reader], ...(world.told[name] ??= []))
    return isFirst
  }

  function publish(change: Change & { quiet?: boolean }): void {
    const { copy, errors = [], isOutcome, live, quiet } = change
    tell(streams(), ...errors)
    world.memory = copy
    if (!isOutcome) world.recent = null
    const isAnswer = copy.value !== null || copy.pending
    const answered = isOutcome
      ? take('isWaiting')
      : where(({ once, isWaiting, policy }) => once && isWaiting && policy !== 'fresh' && isAnswer)
    if (isOutcome && !live) take('wantsFetch')
    tell([...(quiet ? [] : [...streams(), ...answered]), ...where(({ lookup }) => lookup)], responseTo(change))
  }

  /** Puts what was read in memory. Those who have something else hear of it. */
  function takeIn(copy: Copy, wasNoticed: boolean): void {
    const before = world.memory
    const isSame = (before?.value ?? null) === copy.value
    world.memory = { ...copy }
    if (copy.stale) world.recent = null
    if (isSame && !before?.pending === !copy.pending) return
    world.recent = null
    const hears = ({ once, lookup, isWaiting, policy }: Reader) =>
      once
        ? isWaiting && policy !== 'fresh' && copy.value !== null && !copy.stale
        : !lookup && (wasNoticed || before || !isWaiting)
    tell(where(hears), responseTo({ copy, origin: isSame && !copy.pending ? 'U' : 'S' }))
  }

  const listeners = () => streams().filter(({ policy }) => policy !== 'local-only')
  return { where, streams, listeners, isFetchWanted, leave, refuse, tell, take, awaitFetch, join, publish, takeIn }
}

export type Readers = ReturnType<typeof createReaders>
