import { vi } from 'vitest'
import type { AnyActorRef, AnyStateMachine } from 'xstate'
import { partsTaken } from './chart-parts.js'

/** Follows the actors of a machine that a store's `inspect` does not see, and adds what they go through to `covered`. */
export function watchMachine(machine: AnyStateMachine, covered: Set<string>) {
  const start = machine.getInitialSnapshot.bind(machine)
  let latest: AnyActorRef
  const spy = vi.spyOn(machine, 'getInitialSnapshot').mockImplementation((scope, input) => {
    latest = scope.self
    scope.system.inspect((event) => partsTaken(event).forEach((part) => covered.add(part)))
    return start(scope, input)
  })
  return { chart: () => latest.getSnapshot(), stop: () => spy.mockRestore() }
}
