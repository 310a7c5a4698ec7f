import { describeResponse, kindOf, row } from './print.js'

/** Prints a stream's responses up to the one that `isLast` picks, and gives their kinds and that one. */
export async function readUntil(stream, isLast) {
  const kinds = []
  for await (const response of stream) {
    row('response', describeResponse(response))
    kinds.push(kindOf(response))
    if (isLast(response)) return { kinds, last: response }
  }
  throw new Error('The stream ended early.')
}

/** Collects the states that keys go through. Give `inspect` to the store; `printStates` prints and forgets them. */
export function recordStates() {
  const paths = new Map()

  function inspect(event) {
    // A microstep is each transition, also through states too brief for a subscriber to see.
    if (event.type !== '@xstate.microstep' || event.snapshot.context?.key === undefined) return
    for (const [region, state] of Object.entries(event.snapshot.value)) {
      const path = paths.get(region) ?? ['idle']
      const name = typeof state === 'string' ? state : Object.keys(state)[0]
      paths.set(region, path.at(-1) === name ? path : [...path, name])
    }
  }

  function printStates() {
    const moved = [...paths].filter(([, path]) => path.length > 1)
    if (moved.length === 0) row('states', 'none: no actor had to wake')
    for (const [index, [region, path]] of moved.entries()) {
      row(index === 0 ? 'states' : '', `${`${region}:`.padEnd(6)} ${path.join(' → ')}`)
      paths.set(region, path.slice(-1))
    }
  }

  return { inspect, printStates }
}
