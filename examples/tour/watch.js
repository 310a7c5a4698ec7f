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

/** Collects the states that keys go through. Give `inspect` to the store; `printStates` prints a key's new ones. */
export function recordStates() {
  const keys = new Map()

  function inspect({ type, snapshot }) {
    // A microstep is each transition, also through states too brief for a subscriber to see.
    const key = type === '@xstate.microstep' && snapshot.context?.key
    if (!key) return
    const paths = keys.get(key) ?? {}
    keys.set(key, paths)
    for (const [region, state] of Object.entries(snapshot.value)) {
      const path = (paths[region] ??= ['idle'])
      const name = typeof state === 'string' ? state : Object.keys(state)[0]
      if (path.at(-1) !== name) path.push(name)
    }
  }

  function printStates(key) {
    const moved = Object.entries(keys.get(key) ?? {}).filter(([, path]) => path.length > 1)
    if (moved.length === 0) row('states', 'none: the statechart did not have to run')
    for (const [index, [region, path]] of moved.entries()) {
      row(index === 0 ? 'states' : '', `${`${region}:`.padEnd(6)} ${wrap(path)}`)
      path.splice(0, path.length - 1)
    }
  }

  return { inspect, printStates }
}

/** Joins states with arrows, seven to a line. */
function wrap([first, ...rest]) {
  return rest.reduce((text, name, index) => `${text}${index % 7 === 6 ? `\n${' '.repeat(22)}` : ' '}→ ${name}`, first)
}
