import { type Edge, type Graph, inSteps, type Moment, type Step } from './explore.js'

/** The shortest paths to the moments from which answers alone never lead to rest. */
export function deadEnds({ edges, reached }: Graph, steps: Record<string, Step<never, never>>): string[] {
  const sources = new Map<string, string[]>()
  for (const { step, from, to } of edges) {
    if (steps[step]!.answers || from.isGiven) sources.set(to.id, [...(sources.get(to.id) ?? []), from.id])
  }
  const canRest = new Set([...reached.values()].filter(({ moment }) => moment.isAtRest).map(({ moment }) => moment.id))
  for (const id of canRest) for (const source of sources.get(id) ?? []) canRest.add(source)
  return [...reached].filter(([id]) => !canRest.has(id)).map(([, { path }]) => inSteps(path))
}

/** Each rule that the chart breaks, after a path that shows it. */
export function breaches({ edges, reached }: Graph): string[] {
  return edges.flatMap((edge) =>
    edge.to.breaches.map((rule) => `${inSteps([...reached.get(edge.from.id)!.path, edge])}: ${rule}`),
  )
}

/** A call that every state must take, and how to tell from the steps after it that it has been dealt with. */
export interface Demand {
  readonly step: string
  readonly event: string
  readonly isMet: (moments: readonly Moment[], n: number) => boolean
}

export const isAnswered = (who: string, moments: readonly Moment[]) =>
  moments.some(({ heard }) => heard[who]?.[0] === 'done')

/**
 * The shortest paths to the moments of an open store that do not take the demand. Each must have a transition for its
 * event, and from each combination of states the call must be seen through with no help from the network.
 */
export function refusals(
  { reached, take }: Graph,
  steps: Record<string, Step<never, never>>,
  demand: Demand,
): string[] {
  const tried = new Set<string>()

  function isSeenThrough(moment: Moment): boolean {
    const states = JSON.stringify(moment.chart.value)
    if (moment.isGiven || tried.has(states)) return true
    tried.add(states)
    const { n, to } = take(moment, demand.step)
    const moments = [to]
    while (!demand.isMet(moments, n)) {
      const answer = moments.at(-1)!.enabled.find((name) => steps[name]!.answers === 'locally')
      if (!answer) return false
      moments.push(take(moments.at(-1)!, answer).to)
    }
    return true
  }

  const isOpen = (path: readonly Edge[]) => path.every(({ step }) => step !== 'close')
  return [...reached.values()]
    .filter(({ moment, path }) => isOpen(path) && !(moment.chart.can({ type: demand.event }) && isSeenThrough(moment)))
    .map(({ path }) => inSteps(path))
}
