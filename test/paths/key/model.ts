import { keyMachine, mutableKeyMachine } from 'storechart/machines'
import { Simulation } from '../simulation.js'
import { changePort } from './change-port.js'
import { fetchPort } from './fetch-port.js'
import { createJobs } from './jobs.js'
import { createOutbox } from './outbox.js'
import { readPort } from './read-port.js'
import { createReaders } from './readers.js'
import { enforceRules } from './rules.js'
import { syncPort } from './sync-port.js'
import { byText, createWorld, type Options } from './world.js'
import { writePort } from './write-port.js'

/** A real key chart whose ports act on a small world, and on nothing of the engine. */
export function keyModel(options: Options) {
  const simulation = new Simulation(options.mutable ? mutableKeyMachine : keyMachine, createWorld(options))
  const { world, send, say } = simulation
  const has = (gate) => options.gates?.includes(gate) ?? false
  const hasSource = Boolean(options.source ?? options.storage)
  const jobs = createJobs(simulation, options)
  const outbox = createOutbox(simulation, options, jobs)
  const parts = { simulation, world, send, say, options, hasSource, jobs, outbox, readers: createReaders(simulation) }
  const ports = {
    reads: readPort(parts),
    changes: changePort(parts),
    fetches: fetchPort(parts),
    writes: writePort(parts),
    sends: syncPort(parts),
  }
  enforceRules(parts, ports)
  const traits = {
    hasSource,
    hasValidator: has('validator'),
    holdsBackStale: Boolean(options.networkFirst),
    preparesFetch: Boolean(options.storage ?? options.dedupe) || has('validator') || has('bookkeeper'),
    fallbacks: options.fallback ? 1 : 0,
    retries: options.retry ? 1 : 0,
    takesRemote: Boolean(options.takeRemote),
  }
  // Inherited, so that restoring a snapshot does not walk through the ports.
  simulation.start({ input: { key: 'k', pending: outbox.count() > 0, traits, work: Object.create(ports) } })

  const isIdle = (...regions: string[]) => regions.every((name) => (simulation.chart.value[name] ?? 'idle') === 'idle')
  /** The lists wait for the edits before them, and look at the storage. */
  const canList = () =>
    options.mutable &&
    !world.isClosing &&
    !world.isDiskBroken &&
    !world.areWritesUnseen &&
    !world.edit &&
    !world.change &&
    !jobs.isLocked()

  return {
    ...parts,
    isIdle,
    canList,

    settle() {
      jobs.run()
      if (!world.isClosing || world.isClosed || simulation.chart.status === 'active' || jobs.isLocked()) return
      world.isClosed = true
      outbox.answerSync()
      say('close', 'done')
    },

    view: () => ({
      peek: (!world.isClosing && world.memory?.value) || null,
      ...(options.source && { row: world.disk.value }),
      ...(has('bookkeeper') && { isFlagged: world.isFlagged }),
      ...(options.mutable && { pendingCount: outbox.count() }),
      ...(canList() && {
        pending: world.writes.map(({ value }) => value),
        rejected: world.rejected.map(({ value }) => value).toSorted(byText),
      }),
    }),

    /** Nothing is under way, nothing is unsent, and nobody waits. */
    isAtRest() {
      if (world.isClosing) return world.isClosed && world.readers.length === 0
      const isAnyoneWaiting = world.syncCall || world.readers.some((one) => one.once || one.isWaiting || one.lookup)
      return isIdle('read', 'fetch', 'write', 'sync') && outbox.count() === 0 && !isAnyoneWaiting
    },
  }
}

export type KeyModel = ReturnType<typeof keyModel>
