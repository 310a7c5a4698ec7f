import fc from 'fast-check'
import { often, rate, stepsOf } from '../script.js'

const setting = fc.record({
  isCollection: fc.boolean(),
  processes: fc.constantFrom(1, 1, 2),
  /** A proxy that compresses bodies makes strong tags `weakened` or `suffixed`. */
  checks: often({ none: 3, weak: 1, strong: 3, weakened: 1, suffixed: 1, lock_version: 3 }),
  /** A browser cannot ask the proxy to leave a body alone. */
  alwaysSuffixes: fc.boolean(),
  reply: often({ item: 2, empty: 1, receipt: 1, envelope: 1 }),
  tagsReceipts: fc.boolean(),
  send: often({ PUT: 2, PATCH: 1, changes: 1 }),
  hasSummaries: fc.boolean(),
  hasTimestamps: fc.boolean(),
  hasPagesFor404: fc.constantFrom(false, false, true),
  replaysReplies: fc.constantFrom(false, false, true),
  hasColleague: fc.constantFrom(false, true, true),
  coalesce: fc.boolean(),
  faultSeed: fc.integer(),
  faults: fc.record({
    slowFetch: rate(0.2),
    slowPost: rate(0.2, 0.5),
    slowNotice: rate(0.3),
    catchUp: fc.constant(0.3),
    lostRequest: rate(0.1, 0.3),
    lostReply: rate(0.2, 0.5),
    badGateway: rate(0, 0.1),
    serverError: rate(0, 0, 0.15),
    invalidValue: rate(0.15, 0.4),
    crash: rate(0, 0, 0.01),
  }),
})

const steps = stepsOf(
  {
    update: 14,
    writeWhole: 3,
    saveForm: 4,
    insert: 3,
    remove: 1,
    discard: 2,
    retry: 4,
    read: 3,
    colleague: 7,
    deploy: 2,
    pause: 1,
    wait: 4,
    restart: 2,
  },
  [0, 0, 2, 5, 8, 13, 21, 60],
  16,
)

/** What one run does: how its server behaves, how faulty its world is, and its steps. */
export const script = fc.noBias(fc.record({ setting, steps }))
