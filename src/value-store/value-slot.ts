/** A value and the `version` of the store that wrote it. They are always kept together. */
export interface StoredValue {
  readonly version: number
  readonly value: unknown
}

/** A place that holds one value and so needs no name, such as `jsonFile(path)`. */
export interface ValueSlot {
  /** Names the place in error messages. */
  readonly location: string
  /** A fresh copy, or `undefined` if there is none. It rejects if something is there that cannot be read. */
  read(): Promise<StoredValue | undefined>
  /**
   * Reads, calls `edit` and durably stores its result, with no other change in between. `undefined` removes the value.
   * If the read or `edit` fails, it rejects with that error and changes nothing. It may start again from the read.
   */
  change(edit: (stored: StoredValue | undefined) => Promise<StoredValue | undefined>): Promise<void>
  /** Tells when someone else may have changed the value. Returns the function that stops it. */
  watch(onChange: () => void): () => void
}
