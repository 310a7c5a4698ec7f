import { isDeepStrictEqual } from 'node:util'
import { expect } from 'vitest'
import type { AnyMachineSnapshot } from 'xstate'
import { settle } from '../kit/promises.js'
import { type Edge, inSteps, type Moment, type Step } from './explore.js'
import type { Heard } from './simulation.js'

/** A real store, and the hand-settled things around it. */
export interface Rig {
  chart(): AnyMachineSnapshot
  /** What everyone has been told since the last call. */
  takeHeard(): Heard
  /** Looks at the same things as the model's view. */
  view(expected: never): Promise<object>
  /** Lets every call finish, closes the store, and checks that it leaves nothing behind. */
  dispose(): Promise<void>
}

/** Takes a path on a real store, and after each step compares it with the model. */
export async function replay<R extends Rig>(
  rig: R,
  steps: Record<string, Step<never, R>>,
  start: Moment,
  path: readonly Edge[],
): Promise<void> {
  async function compare({ chart, heard, view }: Moment, length: number) {
    await settle()
    const { value, status } = rig.chart()
    const told = rig.takeHeard()
    const shown = await Promise.race([rig.view(view as never), settle().then(() => 'a listing that never comes')])
    const actual = { states: value, status, heard: told, view: shown }
    const expected = { states: chart.value, status: chart.status, heard, view }
    // `expect` is slow, and is needed only to show a difference.
    if (!isDeepStrictEqual(actual, expected)) expect(actual, inSteps(path.slice(0, length))).toEqual(expected)
  }

  await compare(start, 0)
  for (const [index, { step, n, to }] of path.entries()) {
    await steps[step]!.real(rig, n)
    await compare(to, index + 1)
  }
  await rig.dispose()
}
