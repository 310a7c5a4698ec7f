/** Ids in order of arrival, each at most once, with O(1) removal from anywhere. */
export class IdQueue {
  private readonly ids = new Set<string>()
  /** A new iterator would walk past all the removed entries again, so one is kept. It is never run to its end. */
  private front = this.ids.values()

  get size(): number {
    return this.ids.size
  }

  has(id: string): boolean {
    return this.ids.has(id)
  }

  add(id: string): void {
    this.ids.add(id)
  }

  delete(id: string): void {
    // An idle iterator would keep every table that the set has outgrown.
    if (this.ids.delete(id) && this.ids.size === 0) this.front = this.ids.values()
  }

  shift(): string | undefined {
    if (this.ids.size === 0) return undefined
    const id = this.front.next().value!
    this.delete(id)
    return id
  }
}
