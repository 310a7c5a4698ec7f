import { registryMachine } from 'storechart/machines'
import { Simulation } from '../simulation.js'
import { keysPort } from './keys-port.js'
import { sendingPort } from './sending-port.js'
import { createWorld, type Options } from './world.js'

/** The real registry chart, whose ports act on a small world. */
export function registryModel(options: Options) {
  const simulation = new Simulation(registryMachine, createWorld(options))
  const { world, send, say } = simulation
  const sending = sendingPort(simulation, options)
  const keys = keysPort(simulation, sending)
  // Inherited, so that restoring a snapshot does not walk through the ports.
  const work = Object.create({ keys, sending: options.mutable && sending })
  simulation.start({ input: { name: 'notes', paused: Boolean(options.paused), work } })

  return {
    simulation,
    world,
    send,
    say,
    sending,
    options,

    settle() {
      keys.finishReads()
      for (const event of world.later.splice(0)) send(...event)
      if (simulation.chart.status !== 'done' || world.isClosed) return
      world.isClosed = true
      say('close', 'done')
    },

    view: () =>
      options.mutable
        ? { pending: world.pending.length, timers: world.timerAt === null ? [] : [world.timerAt - world.now] }
        : { actors: world.resting.length, peek: world.cached && !world.isClosing ? 'fetched' : null },

    isAtRest() {
      if (world.isClosing) return world.isClosed
      const hasSentAll = world.pending.length === 0 && (!options.slowOutbox || world.isLeftoverFound)
      return hasSentAll && simulation.chart.value.keys === 'serving' && world.timerAt === null
    },
  }
}

export type RegistryModel = ReturnType<typeof registryModel>
