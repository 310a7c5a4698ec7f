/** What the built-in updaters are told of a write, beyond its context. A copy of the context does not have it. */
export interface WriteFacts {
  /** The value that the context's `base` is comparable with. A wrapper may hand an updater another. */
  readonly value: unknown
  readonly isEdit: boolean | undefined
  readonly isRetry: boolean | undefined
}

const FACTS = /* @__PURE__ */ Symbol.for('storechart.write')

export function withFacts<T extends object>(context: T, facts: WriteFacts): T {
  return Object.defineProperty(context, FACTS, { value: facts })
}

export function factsOf(context: object): WriteFacts | undefined {
  return (context as { [FACTS]?: WriteFacts })[FACTS]
}
