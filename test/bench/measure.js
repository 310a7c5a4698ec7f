/** BENCH_CLOCK=cpu counts this process's processor time, which a busy machine disturbs less. It leaves out disk waits. */
export const now =
  process.env.BENCH_CLOCK === 'cpu'
    ? () => Object.values(process.cpuUsage()).reduce((sum, time) => sum + time) / 1000
    : () => performance.now()

/** Microseconds for each of the `count` operations that `work` makes. */
export async function microsEach(count, work) {
  const start = now()
  await work()
  return ((now() - start) * 1000) / count
}

/** Microseconds for each call of `step`, awaited one after another. */
export function microsInTurn(count, step) {
  return microsEach(count, async () => {
    for (let index = 0; index < count; index++) await step(index)
  })
}

export async function heapUsed() {
  for (let pass = 0; pass < 3; pass++) {
    await new Promise((resolve) => setTimeout(resolve, 10))
    globalThis.gc()
  }
  return process.memoryUsage().heapUsed
}

/** A benchmark that measured the wrong thing must not report a figure. */
export function expectThat(isTrue, what) {
  if (!isTrue) throw new Error(`The benchmark went wrong: expected ${what}.`)
}
