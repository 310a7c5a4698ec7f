/**
 * A machine as the source text that Stately's editor imports: the chart with its descriptions, and the names of its
 * guards and actions. The context is left out, as only a store can fill it.
 *
 * @param {import('xstate').AnyStateMachine} machine
 */
export function statelySource(machine) {
  const { context: _, ...chart } = machine.config
  const json = JSON.stringify(chart, (name, value) => {
    // A built machine is given its descriptions last.
    if (value?.description) return { id: value.id, description: value.description, ...value }
    if (typeof value !== 'function') return value
    throw new Error(`"${name}" in the machine ${machine.id} is an inline function. Name it in \`setup\`.`)
  })
  return `// Written by \`npm run visualize\`. Paste it into the code import of Stately's editor.
import { createMachine } from 'xstate'

export const machine = createMachine(${json})`
}
