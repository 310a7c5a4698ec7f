import { pagerMachine } from '../../../machines/pager/pager-machine.js'
import { Simulation } from '../simulation.js'

export interface Options {
  /** The pager has loaded both pages. */
  readonly loaded?: boolean
  /** An earlier pager has. */
  readonly stored?: boolean
  readonly ownItem?: boolean
  /** The pages are asked for by number. */
  readonly numbered?: boolean
}

const REPORTS = { load: 'first.loaded', recheck: 'own.rechecked', refetch: 'page.refetched' }

/** The real pager chart, whose work acts on a small world. A page is its cursor: 'first', then 'second' or 'other'. */
export function pagerModel(options: Options) {
  const simulation = new Simulation(pagerMachine, {
    pages: options.loaded ? ['first', 'second'] : [],
    /** The one request that the server has, and what it is for. */
    request: null as { name: string; step: 'load' | 'fetch' | 'mend' | 'recheck' | 'refetch'; isOverdue?: true } | null,
    /** The pages that are too old for the other. */
    toCheck: [] as string[],
    isClosed: false,
    watchesWrites: false,
    later: [] as [type: string, fields?: object][],
  })
  const { world, send, say, insist } = simulation
  const later = (type: string, fields?: object) => void world.later.push(fields ? [type, fields] : [type])

  function ask(name: string, step: NonNullable<typeof world.request>['step']): void {
    insist(!world.request && !world.isClosed, 'a refresh asks for one thing at a time, and for nothing once closed')
    world.request = { name, step }
    say('server', name)
  }

  /** Ends the request, with the event that the chart waits for. */
  function finish(report: object = {}): void {
    const type = REPORTS[world.request!.step] ?? 'page.settled'
    world.request = null
    later(type, {
      pages: [...world.pages],
      toCheck: world.toCheck,
      isStored: false,
      hasOwnItems: options.ownItem,
      isMending: false,
      hasFailed: false,
      ...report,
    })
  }

  const refresh = {
    replaceOverdue() {
      if (!world.request?.isOverdue) return
      delete world.request.isOverdue
      say('server', world.request.name)
    },
    takeTurn: () =>
      world.isClosed ? later('step.failed', { error: 'CLOSED' }) : later('turn.came', { pages: [...world.pages] }),
    loadFirst() {
      if (!options.stored) return ask('first', 'load')
      // The fetch behind the stored page is the one that `fetchPage` then joins.
      world.pages = ['first']
      later('first.loaded', { pages: ['first'], isStored: true })
    },
    fetchPage: (page) => ask(page, 'fetch'),
    awaitMending: () => ask('other', 'mend'),
    recheckOwn: () => (options.ownItem ? ask('own item', 'recheck') : later('own.rechecked')),
    redraw() {},
    showResult: () => later('state.shown'),
  }
  const callers = {
    watchWrites: (isOn) => void (world.watchesWrites = isOn),
    answer: (names) => names.forEach((name) => say(name, 'done')),
    refuse: (names, error) => names.forEach((name) => say(name, `fails ${error}`)),
    callAgain: (names) => names.forEach((caller) => later('refresh', { caller })),
  }
  function close(): void {
    world.isClosed = true
    if (world.request) finish({ hasFailed: world.request.step.endsWith('fetch') })
  }
  const refetchPage = (page) => ask(page, 'refetch')
  // Inherited, so that restoring a snapshot does not walk through the work.
  simulation.start({ input: { distrustsStored: false, work: Object.create({ refresh, callers, refetchPage, close }) } })

  return {
    simulation,
    world,
    send,
    finish,
    settle() {
      while (world.later.length > 0) send(...world.later.shift()!)
    },
    view: () => ({ pages: world.pages.length, isRefreshing: simulation.chart.hasTag('refreshing') }),
    isAtRest: () =>
      simulation.chart.matches({ callers: 'none', refresh: 'idle' }) && !world.watchesWrites && !world.request,
  }
}

export type PagerModel = ReturnType<typeof pagerModel>
