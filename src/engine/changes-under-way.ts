export interface Caller<T> {
  readonly resolve: (value: T) => void
  readonly reject: (error: unknown) => void
}

/** A caller whose change may be stored before the call has its answer. */
export interface TrackedCaller<T> extends Caller<T> {
  /** The local part is over, or it has stepped out of line to wait for the network. */
  readonly stored: () => void
}

/** The changes that were asked for and are not stored yet, which a later call must not overtake. */
export class ChangesUnderWay {
  /** By key id. A change to all keys is counted under `undefined`. */
  private readonly counts = new Map<string | undefined, number>()
  private readonly promises = new Set<Promise<void>>()

  touches(id: string): boolean {
    return this.counts.size > 0 && (this.counts.has(id) || this.counts.has(undefined))
  }

  track<T>(id: string | undefined, resolve: Caller<T>['resolve'], reject: Caller<T>['reject']): TrackedCaller<T> {
    const { counts, promises } = this
    let done!: () => void
    const promise = new Promise<void>((resolveStored) => (done = resolveStored))
    promises.add(promise)
    counts.set(id, (counts.get(id) ?? 0) + 1)
    const stored = (): void => {
      if (!promises.delete(promise)) return
      const left = counts.get(id)! - 1
      if (left > 0) counts.set(id, left)
      else counts.delete(id)
      done()
    }
    return { stored, resolve: (value) => (stored(), resolve(value)), reject: (error) => (stored(), reject(error)) }
  }

  /** Resolves when those asked for so far are stored. */
  async stored(): Promise<void> {
    await Promise.all(this.promises)
  }
}
