interface Call<Input, Result> {
  readonly input: Input
  readonly resolve: (result: Result | Promise<Result>) => void
}

/** Bounds how long one transaction keeps the store from other tabs. */
const MOST_IN_A_GROUP = 1000

/**
 * For work with a high fixed cost, such as a transaction: the calls that come while one group is under way share the next. A call that
 * comes alone waits for nothing. If a group fails, each of its calls is tried alone, and gets its own error.
 */
export function grouped<Input, Result>(
  runAll: (inputs: Input[]) => Promise<Result[]>,
): (input: Input) => Promise<Result> {
  const waiting: Call<Input, Result>[] = []
  let isRunning = false
  const alone = async (input: Input): Promise<Result> => (await runAll([input]))[0]!

  async function drain(): Promise<void> {
    while (waiting.length > 0) {
      const calls = waiting.splice(0, MOST_IN_A_GROUP)
      const results = runAll(calls.map(({ input }) => input))
      await results.then(
        (all) => calls.forEach(({ resolve }, at) => resolve(all[at]!)),
        (error: unknown) =>
          calls.forEach(({ input, resolve }) => resolve(calls.length > 1 ? alone(input) : Promise.reject(error))),
      )
    }
    isRunning = false
  }

  return (input) =>
    new Promise((resolve) => {
      waiting.push({ input, resolve })
      if (isRunning) return
      isRunning = true
      queueMicrotask(() => void drain())
    })
}
