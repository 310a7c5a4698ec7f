import { liveMachine } from '../../../machines/live/live-machine.js'
import type { LiveWork } from '../../../machines/live/work.js'
import { Simulation } from '../simulation.js'

export const BASE_DELAY = 100

export interface Options {
  /** The server cannot be asked for the item. */
  readonly failsChecks?: boolean
}

/** The real live chart, whose work acts on a small world with one item. */
export function liveModel({ failsChecks }: Options) {
  const simulation = new Simulation(liveMachine, {
    feed: 'none' as 'none' | 'new' | 'open',
    isPulled: false,
    hasReader: true,
    /** The item has been edited since the subscription began. */
    isEdited: false,
    text: 'fetched',
    /** The text that waits for the disk. */
    writing: null as string | null,
    timer: null as number | null,
    later: [] as [type: string, fields?: object][],
  })
  const { world, send, say, insist } = simulation
  const work: LiveWork = {
    subscribe() {
      insist(world.feed === 'none' && world.hasReader, 'there is one subscription at most, and only for a reader')
      Object.assign(world, { feed: 'new', isPulled: true, isEdited: false })
      say('live form', 'called')
    },
    pull() {
      insist(world.writing === null, 'pushes are stored one at a time')
      world.isPulled = true
    },
    unsubscribe() {
      if (world.feed !== 'none') say('live form', 'aborted')
      Object.assign(world, { feed: 'none', isPulled: false })
    },
    store(text) {
      if (text === 'bad') world.later.push(['push.failed', { error: 'INVALID_VALUE' }])
      else if (!world.isEdited) world.writing = text as string
      else {
        // No push here has the edit, so each is checked with the server.
        world.later.push(['push.stored'])
        if (!failsChecks) return
        say('reader', 'down')
        world.later.push(['check.failed'])
      }
    },
    tellReaders(error) {
      say('reader', error as string)
      world.later.push(['readers.told'])
    },
    setTimer: (round) => void (world.timer = BASE_DELAY * 2 ** round),
    cancelTimer: () => void (world.timer = null),
  }
  // Inherited, so that restoring a snapshot does not walk through the work.
  simulation.start({ input: { work: Object.create(work) } })

  return {
    simulation,
    world,
    send,
    settle() {
      while (world.later.length > 0) send(...world.later.shift()!)
    },
    view: () => ({ stored: world.text, timers: world.timer === null ? [] : [world.timer] }),
    isAtRest: () => (world.hasReader && world.isPulled) || simulation.chart.status === 'done',
  }
}

export type LiveModel = ReturnType<typeof liveModel>
