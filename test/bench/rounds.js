function summaryOf(samples) {
  const sorted = samples.toSorted((a, b) => a - b)
  return { median: sorted[sorted.length >> 1], low: sorted[0], high: sorted.at(-1) }
}

/**
 * Runs each side of a row in turn, round after round, so that they meet the same machine. The order rotates, and a first
 * round only warms up. `setUp` gives the sides: functions that each measure one round and give its figure.
 */
export async function runRounds({ setUp, rounds = 7, warmUp = 1 }) {
  const { sides, tearDown } = await setUp()
  const names = Object.keys(sides)
  const samples = Object.fromEntries(names.map((name) => [name, []]))
  try {
    for (let round = 0; round < warmUp + rounds; round++) {
      for (const index of names.keys()) {
        const name = names[(index + round) % names.length]
        globalThis.gc?.()
        const figure = await sides[name]()
        if (round >= warmUp) samples[name].push(figure)
      }
    }
  } finally {
    await tearDown?.()
  }
  return Object.fromEntries(names.map((name) => [name, summaryOf(samples[name])]))
}
