import { type AnyActor, type AnyMachineSnapshot, type AnyStateMachine, createActor, type InspectionEvent } from 'xstate'
import { partsTaken } from './chart-parts.js'

/** What each party was told during one step, in order: `{ 'stream 1': ['L', 'F v1'], fetcher: ['called'] }`. */
export type Heard = Record<string, string[]>

/** A real chart, run against a model of its ports. The world is plain JSON, so that any moment can be returned to. */
export class Simulation<World extends object> {
  readonly machine: AnyStateMachine
  /** Always the same object, so that the ports can close over it. */
  readonly world: World
  heard: Heard = {}
  taken = new Set<string>()
  /** The rules that the chart has broken in this step. */
  breaches: string[] = []
  /** Runs just before an event of this type goes into the mailbox, as an inspector would. */
  interruption: { type: string; run: () => void } | undefined
  private actor!: AnyActor

  constructor(machine: AnyStateMachine, world: World) {
    this.machine = machine
    this.world = world
  }

  get chart(): AnyMachineSnapshot {
    return this.actor.getSnapshot()
  }

  start(from: { input: unknown } | { snapshot: AnyMachineSnapshot }): void {
    this.heard = {}
    this.taken = new Set()
    this.breaches = []
    const inspect = (event: InspectionEvent) => {
      if (event.type === '@xstate.microstep') for (const part of partsTaken(event)) this.taken.add(part)
    }
    this.actor = createActor(this.machine, { ...from, inspect })
    // A failure is thrown by whoever reads the snapshot, with the path that led to it.
    this.actor.subscribe({ error: () => {} })
    this.actor.start()
  }

  readonly send = (type: string, fields?: object): void => {
    const { interruption } = this
    if (interruption?.type === type) {
      this.interruption = undefined
      interruption.run()
    }
    if (this.chart.status === 'active') this.actor.send({ type, ...fields })
  }

  readonly say = (who: string, words: string): void => void (this.heard[who] ??= []).push(words)

  readonly insist = (holds: unknown, rule: string): void => void (holds || this.breaches.push(rule))

  stop(): void {
    this.actor.stop()
  }
}
