import { randomName, takeWebLock } from './web-locks.js'

// While a tab holds or awaits any lock it holds two more: a marker, and that marker's ping. Another tab steals the ping,
// and a tab that is running answers by changing both for new ones. That needs no timer, so throttling does not delay it.
// A marker also says that its tab checks its locks before each change. Storechart 0.1 has none, and does not check.
const MARKER = 'storechart-marker '
const pingOf = (marker: string): string => `storechart-ping ${marker.slice(MARKER.length)}`

export const isMarker = (name: string): boolean => name.startsWith(MARKER)

/** Asks the marker's tab to replace it. */
export function ping(marker: string): void {
  takeWebLock(pingOf(marker), { steal: true }).then(
    (lock) => lock?.release(),
    () => {},
  )
}

/** Answers pings until the returned function is called. */
export type Attend = () => () => void

export function createPresence(): Attend {
  let users = 0
  let drop: (() => void) | undefined

  function renew(): void {
    const marker = MARKER + randomName()
    const onStolen = (): void => void (drop === dropThese && renew())
    // The ping comes first, so that whoever sees the marker has something to steal.
    const locks = [takeWebLock(pingOf(marker), { onStolen }), takeWebLock(marker)].map((lock) => lock.catch(() => {}))
    const dropThese = (): void => locks.forEach((lock) => void lock.then((held) => held?.release()))
    drop?.()
    drop = dropThese
  }

  return () => {
    if (users++ === 0) renew()
    return () => {
      if (--users > 0) return
      drop?.()
      drop = undefined
    }
  }
}
