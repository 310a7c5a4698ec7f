import assert from 'node:assert/strict'
import { chanceOf } from '../chance.js'
import { withPlatformOf } from '../collection/platform.js'
import { Disk } from '../disk.js'
import { Oracle } from '../oracle.js'
import { isInjected, Stage } from '../stage.js'
import { World } from '../world.js'
import { actions, edits } from './actions.js'
import { App } from './app.js'
import { Author } from './author.js'
import { Network } from './network.js'
import { Server } from './server.js'
import { judge } from './verdict.js'

/** One run against an ordinary server: the script under faults, then calm, then the checks. */
export class OrdinaryRun extends Stage {
  /** The tag and the first id of each item that the user knows of. */
  items = []
  #calls = []

  constructor(scheduler, setting) {
    super()
    this.setting = { ...setting, isShared: true }
    this.world = new World(scheduler, chanceOf(setting.faultSeed), {})
    this.disk = new Disk(this.world)
    this.server = new Server(this.world, setting)
    this.network = new Network(this)
    this.oracle = new Oracle(this.world.history, setting)
    this.user = new Author(this, 'user')
    this.colleague = new Author(this, 'colleague')
  }

  open(name) {
    return new App(name, this)
  }

  living(place) {
    if (this.apps[place].isDead) this.apps[place] = this.start()
    return this.apps[place]
  }

  /** Each edit has a time of its own, by which a listed write is traced to it. */
  edit(app, about, start) {
    // It starts once the call is noted, so that a recipe can add to the note.
    const call = app.call('edit', { changes: [], ...about, time: ++this.world.now }, () =>
      Promise.resolve().then(() => start(call)),
    )
    this.#calls.push({ call, app })
    return call
  }

  /** The newest of the edits that a listed write stands for. */
  editOf({ createdAt }) {
    return this.#calls.findLast(({ call }) => call.time <= createdAt).call
  }

  /** Gives nothing if the process dies meanwhile. */
  async #askLocally(app, method, about, start) {
    const call = app.call(method, about, start)
    await this.world.drainLocal()
    if (app.isDead) return undefined
    assert.ok(call.outcome && !call.outcome.hasFailed, `The call at ${call.at} needs the network, or failed.`)
    return call.outcome.result
  }

  readLocal(app, { id, tag }) {
    return this.#askLocally(app, 'local', { tag }, () => app.items.local(id))
  }

  async look(app) {
    const list = async (store) => ({ pending: await store.pendingWrites(), rejected: await store.rejectedWrites() })
    return (await this.#askLocally(app, 'look', {}, list)) ?? { pending: [], rejected: [] }
  }

  async play(steps) {
    const { now } = Date
    Date.now = () => this.world.now
    try {
      await withPlatformOf(this.world, () => this.#play(steps))
    } finally {
      Date.now = now
    }
  }

  async #play(steps) {
    const { world, setting, server, network } = this
    const { id, tag } = server.create(this.colleague.newItem('t0'))
    this.items.push({ id, tag })
    this.apps = Array.from({ length: setting.processes }, () => this.start())
    const [first] = this.apps
    await this.#ask(first, () =>
      setting.isCollection && world.chance.of(0.6) ? first.items.list() : first.items.fresh(id),
    )
    world.faults = setting.faults
    for (const { action, process, key, variant, pace } of steps) {
      if (action in edits && !(await this.#isLastEditOver())) continue
      const place = process % this.apps.length
      const item = this.items.at(key < 4 ? -1 : key % this.items.length)
      await (edits[action] ?? actions[action])({ run: this, app: this.living(place), place, item, variant })
      world.releaseSlow(() => world.strikes('catchUp'))
      if (pace > 0) await world.step(pace)
    }
    network.deploy = 'over'
    await this.calm()
    await this.#check()
  }

  async #isLastEditOver() {
    const { call, app } = this.#calls.at(-1) ?? {}
    const isOver = () => !call || call.outcome || app.isDead
    for (let count = 0; count < 100 && !isOver(); count++) await this.world.step(1)
    return isOver()
  }

  async #ask(app, start) {
    const call = app.call('ask', {}, start)
    await this.passTime()
    this.oracle.checkNobodyWaits()
    if (call.outcome.hasFailed) throw new Error(`The call at ${call.at} failed in calm.`, { cause: call.outcome.error })
    return call.outcome.result
  }

  async #check() {
    const { world, oracle, apps, setting } = this
    oracle.checkNobodyWaits()
    const { pending } = await this.look(apps[0])
    assert.deepEqual(pending, [], 'Writes were never sent.')
    for (const { store } of apps) assert.equal(store.status.get().pending, 0, 'The status is wrong.')
    judge(world, setting, (write) => this.editOf(write))
    await this.#checkConverges()
    oracle.checkReports(isInjected)
    await this.checkNothingIsLeft()
  }

  /** One fetch by one process brings the server's version to every process, with nothing that was only sent. */
  async #checkConverges() {
    const { apps, server, setting } = this
    const [first, ...others] = apps
    for (const { id, tag } of this.items) {
      const fresh = await this.#ask(first, () => first.items.fresh(id))
      // An insert that was dropped after it had arrived leaves a row under an id that the client never learned.
      const isNamed = !String(id).startsWith('provisional-')
      const row = server.rows.get(String(isNamed ? id : fresh?.id))
      assert.deepEqual(fresh, row && server.shown(row), `${first.name} does not have the server's ${tag}.`)
      for (const app of others)
        assert.deepEqual(
          await this.readLocal(app, { id, tag }),
          fresh,
          `${app.name} does not have the server's ${tag}.`,
        )
    }
    if (!setting.isCollection) return
    const list = await this.#ask(first, first.items.list)
    const summaries = server.list()
    const cut = list.map((item, at) =>
      Object.fromEntries(Object.keys(summaries[at] ?? item).map((name) => [name, item[name]])),
    )
    assert.deepEqual(cut, summaries, `${first.name} does not have the server's list.`)
  }
}
