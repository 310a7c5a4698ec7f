import fc from 'fast-check'
import { rate, stepsOf } from '../script.js'

const settingOf = (faults) =>
  fc.record({
    processes: fc.constantFrom(1, 1, 2, 2, 3),
    generatesIds: fc.constantFrom(false, false, true),
    hasMany: fc.boolean(),
    hasUpsert: fc.boolean(),
    /** Whether the server knows a repeated batch of inserts only by the batch's id, as with one header a request. */
    dedupesRequests: fc.boolean(),
    /** The narrowest live form that the server has. */
    live: fc.constantFrom(undefined, undefined, undefined, undefined, undefined, 'all', 'one', 'many'),
    hasReplies: fc.constantFrom(false, false, true),
    clocksDiffer: fc.constantFrom(false, false, true),
    options: fc.record({
      memory: fc.constantFrom(undefined, undefined, undefined, false, { maxSize: 2 }),
      coalesce: fc.constantFrom(true, true, false),
      syncConcurrency: fc.constantFrom(undefined, undefined, 1),
      paused: fc.constantFrom(false, false, false, false, true),
      maxBatchSize: fc.constantFrom(undefined, 2),
      maxAge: fc.constantFrom(undefined, undefined, undefined, 500),
    }),
    faultSeed: fc.integer(),
    faults,
  })

/** Everything at once. */
const storm = fc.record({
  setting: settingOf(
    fc.record({
      slowFetch: rate(0.2, 0.2),
      slowPost: rate(0.2, 0.2),
      slowNotice: rate(0.1, 0.5),
      slowDisk: rate(0.02),
      catchUp: fc.constant(0.3),
      network: rate(0.1, 0.3, 0.7),
      rejection: rate(0, 0.2),
      conflict: rate(0, 0.4),
      storage: rate(0, 0, 0.02, 0.06),
      unsure: rate(0, 0, 0.05),
      crash: rate(0, 0.005, 0.02),
    }),
  ),
  steps: stepsOf(
    {
      insert: 8,
      insertMany: 3,
      update: 7,
      link: 2,
      updateMany: 2,
      upsert: 2,
      remove: 3,
      removeMany: 1,
      removeAll: 1,
      findOne: 4,
      findMany: 1,
      findAll: 7,
      observe: 5,
      page: 4,
      reply: 2,
      leave: 1,
      changeOnServer: 4,
      clear: 1,
      invalidate: 1,
      sync: 1,
      pause: 1,
      wait: 3,
      jumpClock: 1,
      restart: 3,
      stopNetwork: 1,
    },
    [0, 0, 1, 3, 5, 8, 13, 21, 60, 60],
    16,
  ),
})

/** One kind of reply takes so long that whole edits begin and end meanwhile. */
const race = fc.record({
  setting: settingOf(
    fc.constantFrom(
      { slowFetch: 0.7, catchUp: 0.15 },
      { slowFetch: 0.6, slowNotice: 1, catchUp: 0.1 },
      { slowPost: 0.6, slowNotice: 0.5, catchUp: 0.2, network: 0.2 },
      { network: 0.45, slowNotice: 0.3, catchUp: 0.2 },
      { slowRead: 0.2, slowNotice: 0.5, catchUp: 0.2 },
    ),
  ),
  steps: stepsOf(
    {
      insert: 5,
      insertMany: 1,
      update: 5,
      remove: 3,
      findOne: 2,
      findAll: 7,
      observe: 3,
      page: 3,
      changeOnServer: 1,
      wait: 1,
      restart: 1,
    },
    [3, 15, 120, 120],
    10,
  ),
})

/** A few new items, whose replies are lost or late while they are listed, edited and named by each other. */
const naming = fc.record({
  setting: settingOf(
    fc.constantFrom(
      { lostReply: 0.7, catchUp: 0.3 },
      { lostReply: 0.5, slowNotice: 0.8, catchUp: 0.2 },
      { lostReply: 0.4, slowFetch: 0.5, crash: 0.005, catchUp: 0.2 },
      { lostReply: 0.3, storage: 0.04, unsure: 0.1 },
      { slowPost: 0.9, slowFetch: 0.2, catchUp: 0.15 },
      { network: 0.8 },
      { lostReply: 0.3, conflict: 0.6 },
    ),
  ),
  steps: fc
    .tuple(
      stepsOf({ insert: 3, insertMany: 1 }, [60, 120], 2, 1),
      stepsOf(
        {
          insert: 1,
          update: 5,
          link: 3,
          upsert: 1,
          remove: 2,
          removeAll: 1,
          findOne: 1,
          findAll: 6,
          observe: 2,
          page: 2,
          reply: 2,
          changeOnServer: 1,
          wait: 3,
          pause: 1,
          restart: 2,
        },
        [8, 30, 120, 120],
        12,
      ),
    )
    .map((parts) => parts.flat()),
})

/** Items that name each other are made while sending is on hold, and then all go at once. */
const backlog = fc.record({
  setting: settingOf(
    fc.constantFrom(
      { slowDisk: 0.05, catchUp: 1 },
      { lostReply: 0.3 },
      { rejection: 0.2 },
      { slowNotice: 0.8, catchUp: 0.2 },
    ),
  ).map((setting) => ({ ...setting, options: { ...setting.options, paused: true } })),
  steps: stepsOf(
    {
      insert: 2,
      insertChild: 4,
      insertMany: 1,
      tie: 4,
      link: 2,
      update: 1,
      remove: 1,
      reply: 3,
      findAll: 1,
      restart: 1,
    },
    [60],
    8,
  ).map((steps) => [...steps, ...[0, 1, 2].map((process) => ({ action: 'resume', process, pace: 200 }))]),
})

/** Pagers and live streams stay open while the items change under them, and what they are sent comes late. */
const following = fc.record({
  setting: fc
    .tuple(
      settingOf(
        fc.constantFrom(
          { slowFetch: 0.6, catchUp: 0.2 },
          { slowFetch: 0.4, slowNotice: 0.6, catchUp: 0.2 },
          { slowFetch: 0.3, slowPost: 0.3, network: 0.2, conflict: 0.3, catchUp: 0.3 },
        ),
      ),
      fc.constantFrom(undefined, 'all', 'one', 'many'),
    )
    .map(([setting, live]) => ({ ...setting, live })),
  steps: stepsOf(
    { page: 8, observe: 4, insert: 4, insertMany: 1, update: 5, remove: 2, changeOnServer: 2, leave: 1, wait: 1 },
    [5, 30, 120, 120],
    16,
  ),
})

/** Processes fetch lists and send each other's writes, and hear of one another hardly at all. */
const rivals = fc.record({
  setting: fc
    .tuple(
      settingOf(
        fc.constantFrom(
          { slowFetch: 0.8, slowNotice: 1, catchUp: 0.25 },
          { slowFetch: 0.8, slowNotice: 0.7, catchUp: 0.25 },
          { network: 0.3, slowNotice: 0.6, catchUp: 0.1 },
        ),
      ),
      fc.constantFrom(2, 3),
    )
    .map(([setting, processes]) => ({ ...setting, processes, live: undefined })),
  steps: stepsOf(
    { fetchAll: 6, findAll: 2, observe: 2, update: 5, remove: 2, insert: 3, upsert: 1, sync: 2 },
    [200],
    16,
  ),
})

/** What one run of collections does. */
export const script = fc.noBias(
  fc.oneof(storm, storm, race, race, naming, naming, backlog, following, following, rivals, rivals),
)
