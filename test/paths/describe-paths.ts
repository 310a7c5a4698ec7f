import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest'
import type { AnyStateMachine } from 'xstate'
import { partsOf } from './chart-parts.js'
import { coveringPaths, explore, type Graph, type Model, type Scenario, type Step } from './explore.js'
import { breaches, deadEnds, type Demand, refusals } from './graph-checks.js'
import { replay, type Rig } from './replay.js'

/** A scenario takes a few seconds at most, and many times that on a busy machine. */
const PATIENCE = 120_000

interface Suite<Options, M, R> {
  readonly machines: AnyStateMachine[]
  readonly scenarios: Scenario<Options>[]
  readonly steps: Record<string, Step<M, R>>
  readonly model: (options: Options) => M
  readonly rig: (options: Options, covered: Set<string>) => Promise<R>
  readonly demands: (options: Options) => Demand[]
}

/** The tests of some machines. Their coverage is what real stores did, so the last test needs all the others to run. */
export function describePaths<Options, M extends Model, R extends Rig>(suite: Suite<Options, M, R>): void {
  const { machines, scenarios, steps, model, rig, demands } = suite
  const covered = new Set<string>()

  // With no jitter a back-off is as long as its option says.
  beforeAll(() => void vi.spyOn(Math, 'random').mockReturnValue(0))
  afterAll(() => void vi.restoreAllMocks().unstubAllGlobals())

  for (const scenario of scenarios) {
    describe(scenario.title, { timeout: PATIENCE }, () => {
      const { options } = scenario
      let graph: Graph
      beforeAll(() => void (graph = explore(model(options), steps, scenario)), PATIENCE)

      test('a real store does what the model does on every path', async () => {
        const paths = coveringPaths(graph)
        for (const path of paths) await replay(await rig(options, covered), steps, graph.start, path)
      })

      test('no path breaks a rule of the manual', () => {
        expect(breaches(graph).slice(0, 3)).toEqual([])
      })

      for (const demand of demands(options)) {
        test(`every state takes a ${demand.step}`, () => {
          expect(refusals(graph, steps, demand).slice(0, 3)).toEqual([])
        })
      }

      test('every state gets back to rest once the store has its answers', () => {
        expect(deadEnds(graph, steps).slice(0, 3)).toEqual([])
      })
    })
  }

  test('the paths take real stores through every state and every transition', () => {
    const missed = partsOf(...machines).filter((part) => !covered.has(part))
    expect(missed, 'no path reaches these, so add a step to a scenario or take them out of the chart').toEqual([])
  })
}
