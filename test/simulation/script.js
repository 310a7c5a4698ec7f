import fc from 'fast-check'

export const KEYS = ['register', 'bag', 'register2']

export const often = (choices) =>
  fc.constantFrom(...Object.entries(choices).flatMap(([choice, weight]) => Array(weight).fill(choice)))
export const rate = (...rates) => fc.constantFrom(0, ...rates)

const settingOf = (more) =>
  fc.record({
    place: often({ storage: 5, both: 2, table: 1, memory: 2 }),
    processes: fc.constantFrom(1, 2, 2, 3),
    isWatched: fc.boolean(),
    isLive: fc.constantFrom(false, false, false, true),
    adopts: fc.boolean(),
    hasBookkeeper: fc.constantFrom(false, false, true),
    hasValidator: fc.constantFrom(false, false, true),
    options: fc.record({
      memory: fc.constantFrom(undefined, undefined, false, { maxSize: 1 }),
      coalesce: fc.constantFrom(true, true, false),
      syncConcurrency: fc.constantFrom(1, 8),
      maxAge: fc.constantFrom(undefined, undefined, 500),
      onStale: fc.constantFrom('refresh-on-stale', 'network-before-stale'),
      onUnsyncedRead: often({ 'keep-local': 5, 'take-remote': 1 }),
      dedupeWindow: fc.constantFrom(0, 0, 0, 200),
      retry: fc.constantFrom(undefined, undefined, { retries: 1 }),
    }),
    faultSeed: fc.integer(),
    ...more,
  })

/** `pace` is how many awaits go on before the next step. With none, the two are made in one tick. */
export const stepsOf = (weights, paces, maxLength, minLength = 4) =>
  fc.array(
    fc.record({
      action: often(weights),
      process: fc.nat(5),
      key: fc.nat(5),
      variant: fc.nat(59),
      pace: fc.constantFrom(...paces),
    }),
    {
      minLength,
      maxLength,
      size: 'max',
    },
  )

/** Everything at once. */
const storm = fc.record({
  setting: settingOf({
    keys: fc.constantFrom(['register'], ['bag'], ['register', 'bag'], KEYS),
    faults: fc.record({
      slowFetch: rate(0.2, 0.2),
      slowPost: rate(0.2, 0.2),
      slowNotice: rate(0.1, 0.5),
      slowDisk: rate(0.02),
      catchUp: fc.constant(0.3),
      network: rate(0.1, 0.3, 0.7),
      rejection: rate(0, 0.2),
      busy: rate(0, 0, 0.15),
      storage: rate(0, 0.02, 0.08),
      unsure: rate(0, 0, 0.05),
      crash: rate(0, 0.01, 0.03),
    }),
  }),
  steps: stepsOf(
    {
      edit: 14,
      remove: 2,
      get: 5,
      refresh: 2,
      fresh: 5,
      stream: 5,
      leave: 2,
      editOnServer: 4,
      clear: 2,
      invalidate: 2,
      cancel: 1,
      everyKey: 1,
      discard: 1,
      sync: 2,
      pause: 1,
      wait: 4,
      jumpClock: 1,
      restart: 2,
      stopNetwork: 2,
      crowdOutActors: 1,
    },
    [0, 0, 1, 2, 3, 5, 8, 13, 21, 60],
    20,
  ),
})

/** One key, on which one kind of reply takes so long that whole edits begin and end meanwhile. */
const race = fc.record({
  setting: settingOf({
    keys: fc.constantFrom(['register'], ['bag']),
    faults: fc.constantFrom(
      { slowFetch: 0.6, catchUp: 0.15 },
      { slowFetch: 0.6, slowNotice: 1, catchUp: 0.1 },
      { slowPost: 0.6, slowNotice: 0.7, catchUp: 0.2, network: 0.1 },
      { slowRead: 0.3, slowNotice: 0.5, catchUp: 0.2 },
    ),
  }),
  steps: stepsOf(
    { edit: 8, remove: 2, get: 3, fresh: 4, stream: 3, editOnServer: 2, clear: 1, discard: 1, wait: 1 },
    [3, 15, 80, 80],
    10,
  ),
})

/** What one run does: how its stores are set up, how faulty its world is, and its steps. */
export const script = fc.noBias(fc.oneof(storm, race))
