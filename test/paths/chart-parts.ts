import type { AnyStateMachine, AnyStateNode, AnyTransitionDefinition, InspectionEvent } from 'xstate'

/** A region that two machines share has the same names in both. */
const stateName = (node: AnyStateNode): string => node.path.join('.') || node.machine.id

function transitionName(transition: AnyTransitionDefinition): string {
  const { source, eventType, guard } = transition
  const choices: AnyTransitionDefinition[] = source.transitions.get(eventType) ?? source.always ?? []
  const place = choices.length > 1 ? ` #${choices.indexOf(transition) + 1}` : ''
  return `${stateName(source)} on ${eventType || 'always'}${place}${typeof guard === 'string' ? ` [${guard}]` : ''}`
}

const nodesOf = (node: AnyStateNode): AnyStateNode[] => [node, ...Object.values(node.states).flatMap(nodesOf)]

/** The name of every state and transition of the machines. */
export function partsOf(...machines: AnyStateMachine[]): string[] {
  const nodes = machines.flatMap(({ root }) => nodesOf(root))
  const transitions = nodes.flatMap((node) => [...[...node.transitions.values()].flat(), ...(node.always ?? [])])
  return [...new Set([...nodes.map(stateName), ...transitions.map(transitionName)])]
}

/** The transitions that a microstep took, and the states that they led from and to. */
export function partsTaken(event: InspectionEvent): string[] {
  if (event.type !== '@xstate.microstep') return []
  return event._transitions.flatMap((transition) => {
    const names = [transitionName(transition), ...(transition.target ?? []).map(stateName)]
    for (let node: AnyStateNode | undefined = transition.source; node; node = node.parent) names.push(stateName(node))
    return names
  })
}
