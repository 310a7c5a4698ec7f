import type { Gate } from './world.js'

/** Holds the calls to a real store's callbacks until a step lets one through or fails it. */
export function createGates(shut: readonly Gate[]) {
  const waiting: { gate: Gate; resolve: () => void; reject: (error: Error) => void }[] = []
  const open = new Set<Gate>()

  return {
    has: (gate: Gate) => shut.includes(gate),

    pass(gate: Gate): Promise<void> {
      if (!shut.includes(gate) || open.has(gate)) return Promise.resolve()
      return new Promise((resolve, reject) => waiting.push({ gate, resolve, reject }))
    },

    /** Settles the call at `place` in the gate's line. The reads that follow from a read pass in the same step. */
    open(gate: Gate, place: number, fails: boolean): void {
      const call = waiting.filter((other) => other.gate === gate).at(place)
      if (!call) throw new Error(`The model has a call at the gate "${gate}", but the store has made none.`)
      waiting.splice(waiting.indexOf(call), 1)
      if (fails) return call.reject(new Error('garbled'))
      call.resolve()
      if (gate !== 'read') return
      open.add(gate)
      setImmediate(() => open.delete(gate))
    },

    openForGood(): void {
      for (const gate of shut) open.add(gate)
      for (const { resolve } of waiting.splice(0)) resolve()
    },
  }
}
