import { createMachine, type setup } from 'xstate'

interface Words {
  readonly guards: object
  readonly actions: object
}

function setupOf(words: Words): object {
  return {
    createStateConfig: (config: object) => config,
    createMachine: (config: never) => createMachine(config, words as never),
    extend: ({ guards, actions }: Words) =>
      setupOf({ guards: { ...words.guards, ...guards }, actions: { ...words.actions, ...actions } }),
  }
}

/** The three methods of XState's `setup` that the charts use. The whole brings every built-in action into a bundle. */
export const leanSetup = setupOf as typeof setup
