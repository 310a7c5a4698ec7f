import { registrySetup } from './registry-setup.js'

const deferred = { actions: 'deferCommand' } as const

/** Spawns one actor for each key that has work, stops those that rest, and replaces those that fail. */
export const keysRegion = /* @__PURE__ */ registrySetup.createStateConfig({
  description: 'Spawns, shares, supervises and stops the key actors.',
  initial: 'serving',
  on: {
    'keys.crowded': { actions: 'stopSurplusActors' },
    'xstate.error.actor.*': { actions: 'restartKeyActor' },
  },
  states: {
    serving: {
      description: "Hands each event to its key's one actor.",
      on: { 'key.send': { actions: 'deliverToKeyActor' }, clearAll: 'clearing', close: 'closing' },
    },
    clearing: {
      description: 'Clears every key. Whatever is asked meanwhile waits.',
      entry: ['stopRestingActors', 'clearEveryKey'],
      on: {
        'key.send': deferred,
        clearAll: deferred,
        close: deferred,
        'keys.cleared': { target: 'serving', actions: 'takeNextCommands' },
      },
    },
    closing: {
      description: 'Waits for the key actors to finish their local changes.',
      entry: ['stopRestingActors', 'closeEveryKey'],
      on: { 'keys.closed': 'closed' },
    },
    closed: { description: 'Every key actor has ended.', type: 'final' },
  },
})
