/** A cached value that may be dropped. */
export interface Candidate {
  readonly path: string
  readonly stamp: string
  readonly time: number
}

interface Slot {
  readonly candidate: Candidate
  /** Orders those of one millisecond. */
  readonly turn: number
  index: number
}

const isOlder = (a: Slot, b: Slot): boolean =>
  a.candidate.time === b.candidate.time ? a.turn < b.turn : a.candidate.time < b.candidate.time

/** Candidates by age, one for each path: a binary heap, since records are not met in the order of their times. */
export class AgeQueue {
  private readonly heap: Slot[] = []
  private readonly slots = new Map<string, Slot>()
  private turns = 0

  get size(): number {
    return this.heap.length
  }

  get oldest(): Candidate | undefined {
    return this.heap[0]?.candidate
  }

  get(path: string): Candidate | undefined {
    return this.slots.get(path)?.candidate
  }

  paths(): string[] {
    return Array.from(this.slots.keys())
  }

  set(candidate: Candidate): void {
    if (this.get(candidate.path)?.stamp === candidate.stamp) return
    this.delete(candidate.path)
    const slot = { candidate, turn: this.turns++, index: this.heap.length }
    this.slots.set(candidate.path, slot)
    this.heap.push(slot)
    this.settle(slot)
  }

  delete(path: string): void {
    const slot = this.slots.get(path)
    if (!slot) return
    const last = this.heap.at(-1)!
    this.swap(slot, last)
    this.heap.pop()
    this.slots.delete(path)
    if (last !== slot) this.settle(last)
  }

  private settle(slot: Slot): void {
    for (;;) {
      const parent = this.heap[(slot.index - 1) >> 1]
      const [left, right] = [this.heap[2 * slot.index + 1], this.heap[2 * slot.index + 2]]
      const child = right && isOlder(right, left!) ? right : left
      if (parent && isOlder(slot, parent)) this.swap(slot, parent)
      else if (child && isOlder(child, slot)) this.swap(slot, child)
      else return
    }
  }

  private swap(a: Slot, b: Slot): void {
    ;[a.index, b.index] = [b.index, a.index]
    this.heap[a.index] = a
    this.heap[b.index] = b
  }
}
