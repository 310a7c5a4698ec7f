import type { KeyWork } from '../../../machines/key/work.js'
import type { Parts } from './parts.js'
import type { Change } from './world.js'

/** Runs `check` ahead of each call of a port's method. */
function before<Port>(port: Port, method: keyof Port, check: (...args: never[]) => void): void {
  const act = port[method] as (...args: never[]) => void
  port[method] = ((...args: never[]) => (check(...args), act(...args))) as never
}

/**
 * The model and the store run the same chart, so they agree on its mistakes. These rules of the manual hold whatever
 * the chart says.
 */
export function enforceRules({ simulation, world, options, outbox }: Parts, ports: KeyWork): void {
  const { reads, changes, fetches, sends } = ports
  const { insist } = simulation
  const hasAcceptedWrite = () => outbox.count() > 0 && world.writes[0]!.id !== world.edit?.caller

  function noteChange(): void {
    // A live fetcher's later values are newer than the change, but its first may have been on its way.
    world.lastOldAnswer = world.answers + (world.call === 'awaited' && !world.hasCallAnswered ? 1 : 0)
    if (world.found) world.found.isReplaced = true
  }

  before(changes, 'clear', noteChange)
  before(changes, 'invalidate', noteChange)
  before(reads, 'publish', ({ copy, isOutcome }: Change) => {
    if (!isOutcome) return noteChange()
    if (world.found) world.found.isReplaced = true
    insist(Number(copy.value!.slice(1)) > world.lastOldAnswer, 'a fetch that began before a change stores nothing')
    insist(!hasAcceptedWrite(), 'nothing fetched replaces a pending write')
  })

  before(reads, 'emit', ({ policy }: { policy: string }) => {
    const { isReplaced, isValid, pending, stale } = world.found!
    insist(!isReplaced, 'a copy is never served after the change that replaced it')
    insist(isValid || pending || !options.gates?.includes('validator'), 'only a valid copy is served')
    insist(!(options.networkFirst && stale && policy === 'cached'), 'the network comes before a stale copy')
  })

  before(fetches, 'request', () => {
    if (!world.call) Object.assign(world, { lastOldAnswer: world.answers, hasCallAnswered: false })
    insist(world.call !== 'awaited', 'a key has one request at a time')
    insist(world.call || options.takeRemote || !hasAcceptedWrite(), 'pending writes are sent before a fetch')
  })

  before(sends, 'post', () => insist(world.turn && !world.isPosting, 'a key posts one write at a time, in its turn'))
}
