import { keyMachine, mutableKeyMachine, registryMachine } from 'storechart/machines'
import { expect, test } from 'vitest'
import { type AnyStateMachine, type AnyStateNode, createMachine } from 'xstate'
import { generate, OUTPUT_FOLDERS } from '../../visualizations/generator/generate.js'
import { filesIn, readText } from '../package/project-files.js'

const MEND = 'Run `npm run visualize` and commit what it writes'

test('the pictures, the sources for Stately and the charts of the devtools are those of the machines as they are', async () => {
  const files = await generate(Object.values(await import('storechart/machines')))
  const outdated = [...files].filter(([path, text]) => readText(path) !== text).map(([path]) => path)
  const leftOver = OUTPUT_FOLDERS.flatMap((folder) => filesIn(folder, /./)).filter((path) => !files.has(path))
  expect({ outdated, leftOver }, MEND).toEqual({ outdated: [], leftOver: [] })
})

/** A state as XState has resolved it, and not as it was written. */
function structureOf(node: AnyStateNode): object {
  const { id, type, description, entry, exit } = node
  const transitions = [...(node.always ?? []), ...[...node.transitions.values()].flat()].map(
    ({ eventType, guard, target, actions, reenter }) => [
      eventType,
      guard,
      target?.map(({ id }) => id),
      actions,
      reenter,
    ],
  )
  const initial = type === 'compound' ? node.initial.target[0]!.id : undefined
  return {
    id,
    type,
    description,
    initial,
    entry,
    exit,
    transitions,
    states: Object.values(node.states).map(structureOf),
  }
}

test.each<[string, AnyStateMachine]>([
  ['key', keyMachine],
  ['mutable-key', mutableKeyMachine],
  ['registry', registryMachine],
])("the source of %s for Stately's editor makes the same chart as the real machine", async (name, real) => {
  const { machine } = await import(`../../visualizations/stately/${name}.js`)
  expect(structureOf(machine.root), MEND).toEqual(structureOf(real.root))
})

test.each([
  ['no description', {}, 'The state lamp.power.on has no description.'],
  ['an inline action', { description: 'On.', entry: () => {} }, 'A chart has an inline guard or action.'],
  ['states of its own', { description: 'On.', initial: 'dim', states: { dim: {} } }, 'has states of its own'],
])('a state with %s stops the generator, so that no picture leaves something out', async (_, on, message) => {
  const power = { description: 'Power.', initial: 'on', states: { on } }
  const lamp = createMachine({ id: 'lamp', description: 'A lamp.', type: 'parallel', states: { power } })
  await expect(generate([lamp])).rejects.toThrow(message)
})
