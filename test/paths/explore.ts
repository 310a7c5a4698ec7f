import { getAdjacencyMap } from '@xstate/graph'
import type { AnyMachineSnapshot } from 'xstate'
import type { Heard, Simulation } from './simulation.js'

/** One thing that a user, a server or a disk does. `n` counts its uses on the path, from 1. */
export interface Step<Model, Rig> {
  /** Whether it can happen now. */
  readonly when: (model: Model) => unknown
  readonly model: (model: Model, n: number) => void
  readonly real: (rig: Rig, n: number) => unknown
  /** A plain answer to what the store has asked for, which every scenario allows any number of times. */
  readonly answers?: 'locally' | 'remotely'
}

export interface Scenario<Options> {
  readonly title: string
  readonly options: Options
  /** The steps that every path begins with. */
  readonly given?: readonly string[]
  /** A path takes any of these in any order, each as often as it is listed. */
  readonly steps: readonly string[]
  /** The most of them that one path takes. */
  readonly most?: number
}

export interface Model {
  readonly simulation: Simulation<object>
  /** Runs the work that waits for nobody. */
  settle(): void
  /** What a user can look at between steps. */
  view(): object
  isAtRest(): boolean
}

/** A moment of the chart and its world, with what the step that led to it showed. */
export interface Moment {
  readonly id: string
  readonly chart: AnyMachineSnapshot
  readonly world: string
  readonly used: readonly string[]
  readonly enabled: readonly string[]
  /** The scenario's opening steps are not over yet. */
  readonly isGiven: boolean
  readonly isAtRest: boolean
  readonly heard: Heard
  readonly taken: readonly string[]
  readonly breaches: readonly string[]
  readonly view: object
}

export interface Edge {
  readonly step: string
  readonly n: number
  readonly from: Moment
  readonly to: Moment
}

export interface Graph {
  readonly start: Moment
  readonly edges: readonly Edge[]
  /** Every moment, nearest first, with the shortest path to it. */
  readonly reached: ReadonlyMap<string, { moment: Moment; path: readonly Edge[] }>
  /** Takes a step whether or not the scenario lists it. */
  readonly take: (from: Moment, step: string) => Edge
}

const usesOf = (step: string, steps: readonly string[]) => steps.filter((other) => other === step).length

function chartId({ value, status, context }: AnyMachineSnapshot): string {
  const { items, from, to } = context.deferred ?? { items: [] }
  return JSON.stringify([value, status, { ...context, work: 0, traits: 0, deferred: items.slice(from, to) }])
}

/** Walks every order of a scenario's steps. The chart and its world are one actor logic to @xstate/graph. */
export function explore<M extends Model>(
  model: M,
  steps: Record<string, Step<M, never>>,
  { given = [], steps: listed, most = Infinity }: Scenario<unknown>,
): Graph {
  const { simulation } = model
  const budget = [...given, ...listed]
  const offered = [...new Set([...listed, ...Object.keys(steps).filter((name) => steps[name]!.answers)])]

  function capture(used: readonly string[], nextGiven?: string): Moment {
    model.settle()
    const { chart, heard, taken, breaches } = simulation
    if (chart.status === 'error') throw new Error(`The chart failed after ${used.join(', ')}.`, { cause: chart.error })
    const world = JSON.stringify(simulation.world)
    const isLeft = (name: string) => used.length < given.length + most && usesOf(name, used) < usesOf(name, budget)
    const enabled = nextGiven
      ? [nextGiven]
      : offered.filter((name) => (steps[name]!.answers || isLeft(name)) && steps[name]!.when(model))
    const id = [chartId(chart), world, used.toSorted(), nextGiven].join()
    const shown = { heard, breaches, taken: [...taken], view: model.view() }
    return { id, chart, world, used, enabled, isGiven: Boolean(nextGiven), isAtRest: model.isAtRest(), ...shown }
  }

  function take(from: Moment, step: string): Edge {
    Object.assign(simulation.world, JSON.parse(from.world))
    simulation.start({ snapshot: from.chart })
    if (!steps[step]!.when(model)) throw new Error(`"${step}" cannot follow ${from.used.join(', ')}.`)
    const n = usesOf(step, from.used) + 1
    steps[step]!.model(model, n)
    const isCounted = !steps[step]!.answers || from.used.length < given.length
    const used = isCounted ? [...from.used, step] : from.used
    return { step, n, from, to: capture(used, given[used.length]) }
  }

  const start = capture([], given[0])
  const edges: Edge[] = []
  const transition = (from: Moment, { type }: { type: string }) => edges[edges.push(take(from, type)) - 1]!.to
  getAdjacencyMap({ transition } as never, {
    fromState: start as never,
    events: ((moment: Moment) => moment.enabled.map((type) => ({ type }))) as never,
    serializeState: ((moment: Moment) => moment.id) as never,
    limit: 20_000,
  })

  const idle = listed.filter((name) => !edges.some(({ step }) => step === name))
  if (idle.length > 0) throw new Error(`The scenario lists steps that can never happen in it: ${idle.join(', ')}.`)

  // The walk is breadth first, so the first edge into a moment ends a shortest path.
  const reached = new Map([[start.id, { moment: start, path: [] as Edge[] }]])
  for (const edge of edges) {
    if (reached.has(edge.to.id)) continue
    reached.set(edge.to.id, { moment: edge.to, path: [...reached.get(edge.from.id)!.path, edge] })
  }
  return { start, edges, reached, take }
}

/**
 * Paths that between them take every kind of edge. Two edges are of a kind when they take the same step from the same
 * states, through the same transitions, and tell everyone the same.
 */
export function coveringPaths({ edges, reached }: Graph): Edge[][] {
  const kindOf = ({ step, from, to }: Edge) => JSON.stringify([step, from.chart.value, to.taken, to.heard])
  const covered = new Set<string>()
  const paths: Edge[][] = []
  for (const edge of edges.toReversed()) {
    if (covered.has(kindOf(edge))) continue
    const path = [...reached.get(edge.from.id)!.path, edge]
    for (const taken of path) covered.add(kindOf(taken))
    paths.push(path)
  }
  return paths.reverse()
}

export const inSteps = (path: readonly Edge[]): string => path.map(({ step }) => step).join(' → ')
