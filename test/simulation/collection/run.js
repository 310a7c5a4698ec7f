import assert from 'node:assert/strict'
import { isDeepStrictEqual } from 'node:util'
import { DataSources } from 'storechart/collection'
import { chanceOf } from '../chance.js'
import { Disk } from '../disk.js'
import { Oracle } from '../oracle.js'
import { isInjected, Stage } from '../stage.js'
import { World } from '../world.js'
import { actions } from './actions.js'
import { App } from './app.js'
import { idsKnown, sightsIn } from './history.js'
import { withPlatformOf } from './platform.js'
import { Replies } from './replies.js'
import { Server } from './server.js'
import { Verdict } from './verdict.js'

const LOCAL = { sources: DataSources.localOnly }
const REMOTE = { sources: DataSources.remoteOnly }

/** One run of collections: the script under faults, then calm, then the checks. */
export class CollectionRun extends Stage {
  constructor(scheduler, setting) {
    super()
    this.setting = { ...setting, isShared: true }
    this.world = new World(scheduler, chanceOf(setting.faultSeed), setting.faults)
    this.disk = new Disk(this.world)
    this.server = new Server(this.world, setting)
    this.replies = new Replies(this.server)
    this.oracle = new Oracle(this.world.history, setting)
  }

  open(name) {
    return new App(name, this)
  }

  play(steps) {
    return withPlatformOf(this.world, async () => {
      const { world, setting, server } = this
      for (const tag of [++this.edits, ++this.edits]) server.put({ tag, edit: tag })
      this.apps = Array.from({ length: setting.processes }, () => this.start())
      for (const { action, process, pace, ...step } of steps) {
        const place = process % this.apps.length
        if (this.apps[place].isDead) this.apps[place] = this.start()
        const done = actions[action]({ run: this, app: this.apps[place], ...step })
        if (action === 'stopNetwork') await done
        world.releaseSlow(() => world.strikes('catchUp'))
        if (pace > 0) await world.step(pace)
      }
      await this.calm()
      await this.#check()
    })
  }

  /** With every reply in, a lock that is still held, other than a live form's, means writes that wait for each other until one times out. */
  async passTime() {
    await this.world.drain()
    const held = [...this.disk.locks.keys()].filter((name) => !name.startsWith('n/fetch/~["live"'))
    assert.equal(held.join(), '', 'Only a timeout can free a lock.')
    await super.passTime()
  }

  #ask(app, method, about = {}, ...given) {
    return this.#await(app.call(method, about, (store) => store[method](...given, about.options)))
  }

  async #await(call) {
    await this.passTime()
    this.oracle.checkNobodyWaits()
    if (call.outcome.hasFailed) throw new Error(`The call at ${call.at} failed in calm.`, { cause: call.outcome.error })
    return call.outcome.result
  }

  #records(kind) {
    return [...this.disk.records.keys()].filter((path) => path.split('/')[1] === kind)
  }

  async #check() {
    const { world, oracle, apps } = this
    oracle.checkNobodyWaits()
    assert.deepEqual(this.#records('outbox'), [], 'Writes were never sent.')
    for (const { store } of apps) assert.equal(store.status.get().pending, 0, 'The status is wrong.')
    for (const { heard, opening } of apps.flatMap(({ streams }) => streams))
      assert.ok(
        heard.length > 0 && heard.at(-1).response.type !== 'loading',
        `The stream from ${opening.at} is still loading.`,
      )
    const rejected = await this.#ask(apps[0], 'rejectedWrites')
    world.note({ type: 'rest' })
    for (const app of apps) {
      const targets = [...new Map(idsKnown(world.history).map((one) => [one.tag, one])).values()]
      await this.#ask(app, 'findAll', { options: LOCAL })
      await this.#ask(
        app,
        'findMany',
        { targets, options: LOCAL },
        targets.map(({ id }) => id),
      )
    }
    const verdict = new Verdict(
      world.history,
      this.setting,
      apps.flatMap(({ streams }) => streams.map(({ opening }) => opening.at)),
    )
    verdict.checkServerSeesOnlyItsIds()
    verdict.checkEachItemIsMadeOnce()
    verdict.checkNothingIsLost(rejected)
    verdict.checkOrderOfArrival()
    verdict.checkNothingShowsTwice()
    verdict.checkNothingIsUndone()
    if (this.setting.hasReplies) {
      const listed = await this.#await(apps[0].call('rejectedReplies', {}, () => apps[0].replies.rejectedWrites()))
      this.replies.check(world.history, listed, (tag) => verdict.mayNeverBeNamed(tag))
    }

    world.now = Date.UTC(2500, 0)
    await this.#checkListConverges()
    await this.#checkPagersConverge()
    await this.#checkOldIdsResolve()
    await this.#checkRepliesFindTheirPosts()
    // If the disk fails to give another process's pending write, the item is left out of a list with this error.
    oracle.checkReports((error) => isInjected(error) || (error.code === 'UNSYNCED' && !this.hasSoundDisk()))
    await this.checkNothingIsLeft()
    assert.equal(this.server.pushes.count, 0, 'A live form was never left.')
  }

  /** One fetch by one process brings the server's list to every process and every open stream of it. */
  async #checkListConverges() {
    const list = this.server.list()
    for (const [index, app] of this.apps.entries()) {
      const options = index === 0 || !this.hasSoundDisk() ? REMOTE : {}
      assert.deepEqual(
        await this.#ask(app, 'findAll', { options }),
        list,
        `${app.name} does not have the server's list.`,
      )
    }
    const sights = sightsIn(this.world.history)
    for (const { opening } of this.apps.flatMap(({ streams }) => streams)) {
      const last = sights.findLast(({ stream }) => stream === opening.at)
      // A fetch that changes nothing is no news to a stream that has had no value.
      if (!last || (opening.targets && !this.#keepsIds())) continue
      const targets = opening.targets?.filter(({ tag }) => !this.#awaitsNews(opening, tag, sights))
      const wanted = targets?.flatMap(({ tag }) => list.filter((item) => item.tag === tag)) ?? list
      // A list says nothing of an item that it never had, so only those that the server has are compared.
      const shown = opening.targets ? last.items.filter(({ tag }) => list.some((item) => item.tag === tag)) : last.items
      assert.ok(isDeepStrictEqual(shown, wanted), `The stream from ${opening.at} does not end at the server's items.`)
    }
  }

  /** After a refresh a pager's pages are the server's, and all of them in turn are its whole list. */
  async #checkPagersConverge() {
    for (const app of this.apps) {
      for (const { pager, options, opening } of app.pagers) {
        // A stored page is shown before it is fetched, so the state is read once all is still.
        const ask = (method) =>
          this.#await(app.call(method, { pager: opening.at }, () => pager[method]().then(() => {}))).then(
            pager.state.get,
          )
        const list = this.server.sorted(options.sort)
        const problem = `The pager from ${opening.at} does not end at the server's items.`
        let state = await ask('refresh')
        // A refresh leaves the pages that the cap has dropped as they are.
        for (let loads = 0; state.hasPrevious && loads < 50; loads++) state = await ask('loadPrevious')
        if (options.maxPages) state = await ask('refresh')
        for (let loads = 0; state.hasNext && loads < 50; loads++) state = await ask('loadNext')
        const { items, ...rest } = state
        const { loading, isRefreshing, pending, error, hasNext } = rest
        assert.deepEqual(
          [loading, isRefreshing, pending, error, hasNext],
          [undefined, false, false, undefined, false],
          problem,
        )
        if (!rest.hasPrevious) assert.deepEqual(items, list, problem)
        else assert.deepEqual(items, list.slice(list.length - items.length), problem)
      }
    }
  }

  async #checkRepliesFindTheirPosts() {
    const [app] = this.apps
    for (const node of this.replies.rows.values()) {
      const whole = await this.#await(app.call('composite', {}, () => app.replies.findComposite(node.id, REMOTE)))
      assert.deepEqual(
        whole,
        { node, edges: { post: this.server.rows.get(node.post) } },
        `Reply ${node.text} is wrong.`,
      )
    }
  }

  /** A limit: a `remoteOnly` stream whose fetch of an item failed goes without it until it is fetched by id, or changes. */
  #awaitsNews({ at, options }, tag, sights) {
    const hasFailed = ({ stream, response }) =>
      stream === at && response?.type === 'error' && response.origin === 'fetcher'
    return (
      options.sources === DataSources.remoteOnly &&
      this.world.history.some(hasFailed) &&
      !sights.some(({ stream, items }) => stream === at && items.some((item) => item.tag === tag))
    )
  }

  #keepsIds() {
    return !this.world.history.some(({ discards }) => discards)
  }

  /** Every id that anyone was ever given leads to the server's item, in a process that has just started too. */
  async #checkOldIdsResolve() {
    if (!this.#keepsIds()) return
    const targets = idsKnown(this.world.history)
    const wanted = targets.flatMap(({ tag }) => this.server.list().filter((item) => item.tag === tag))
    this.apps.push(this.start())
    for (const app of [this.apps[0], this.apps.at(-1)]) {
      const found = await this.#ask(
        app,
        'findMany',
        { targets, options: REMOTE },
        targets.map(({ id }) => id),
      )
      assert.deepEqual(found, wanted, `An old id does not resolve in ${app.name}.`)
    }
  }
}
