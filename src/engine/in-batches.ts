const AT_ONCE = 16

/** Works through every item, a few at a time. A failure does not stop the others; the first is thrown at the end. */
export async function inBatches<T>(items: Iterable<T>, work: (item: T) => Promise<unknown>): Promise<void> {
  const line = Array.from(items)
  const failures: unknown[] = []
  let next = 0
  const worker = async (): Promise<void> => {
    while (next < line.length) await work(line[next++]!).catch((error: unknown) => failures.push(error))
  }
  await Promise.all(line.slice(0, AT_ONCE).map(worker))
  if (failures.length > 0) throw failures[0]
}
