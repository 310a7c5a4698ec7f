import assert from 'node:assert/strict'
import { isDeepStrictEqual } from 'node:util'
import { actions } from './actions.js'
import { App } from './app.js'
import { chanceOf } from './chance.js'
import { Disk } from './disk.js'
import { Oracle } from './oracle.js'
import { Server } from './server.js'
import { isInjected, Stage } from './stage.js'
import { World } from './world.js'

/** One run: the script under faults, then calm, then the checks. */
export class Run extends Stage {
  constructor(scheduler, given) {
    super()
    const isShared = given.place === 'storage' || given.place === 'both'
    const processes = isShared ? given.processes : 1
    // Two live fetchers can lag behind each other, and nothing in their values says which is newer.
    this.setting = { ...given, processes, isShared, isLive: given.isLive && processes === 1 }
    this.world = new World(scheduler, chanceOf(given.faultSeed), { ...given.faults, ...(!isShared && { crash: 0 }) })
    this.disk = new Disk(this.world)
    this.server = new Server(this.world)
    this.oracle = new Oracle(this.world.history, this.setting)
  }

  open(name) {
    return new App(name, this)
  }

  async play(steps) {
    const { world, setting, server, disk } = this
    for (const key of setting.keys) server.set(key, key === 'bag' ? { 0: true } : { edit: 0 })
    disk.records.set('n/values/bystander', JSON.stringify({ format: 1, version: 0, stamp: 's', local: 1 }))
    this.apps = Array.from({ length: setting.processes }, () => this.start())
    for (const { action, process, key, variant, pace } of steps) {
      const place = process % this.apps.length
      if (this.apps[place].isDead) this.apps[place] = this.start()
      const done = actions[action]({
        run: this,
        app: this.apps[place],
        key: setting.keys[key % setting.keys.length],
        variant,
      })
      if (action === 'stopNetwork') await done
      world.releaseSlow(() => world.strikes('catchUp'))
      if (pace > 0) await world.step(pace)
    }
    await this.calm()
    await this.#check()
  }

  async #ask(app, method, key) {
    const call = app.call(method, { key }, (store) => store[method](key))
    await this.passTime()
    this.oracle.checkNobodyWaits()
    return call.outcome
  }

  async #check() {
    const { world, disk, server, oracle, setting, apps } = this
    oracle.checkNobodyWaits()
    assert.deepEqual(
      [...disk.records.keys()].filter((path) => path.includes('/outbox/')),
      [],
      'Writes were never sent.',
    )
    const statuses = apps.map(({ store }) => store.status.get())
    for (const { key, heard, opening } of apps.flatMap(({ streams }) => streams)) {
      const last = heard.findLast(({ response }) => response.type === 'data' || response.type === 'absent')
      assert.ok(
        heard.length > 0 && heard.at(-1).response.type !== 'loading',
        `The stream from ${opening.at} is still loading.`,
      )
      if (this.hasSoundDisk())
        assert.ok(!last?.response.pending, `The stream of ${key} from ${opening.at} still shows a pending write.`)
    }
    const { result: rejected } = await this.#ask(apps[0], 'rejectedWrites')
    for (const { pending, rejected: count, fetching } of statuses) {
      assert.deepEqual([pending, setting.isLive ? 0 : fetching], [0, 0], 'The status is wrong.')
      if (this.hasSoundDisk()) assert.equal(count, rejected.length, 'The status miscounts the rejected writes.')
    }

    // Past every dedupe window, wherever the clock has been.
    world.now = Date.UTC(2500, 0)
    for (const key of setting.keys) {
      await this.#checkConverges(key)
      oracle.checkNothingIsLost(key, server.rows.get(key).value, rejected)
      oracle.checkNeverBackInTime(key)
      oracle.checkOneRequestAtATime(key)
    }
    oracle.checkOtherKeysAreLeftAlone()
    oracle.checkReports(isInjected)
    await this.checkNothingIsLeft()
  }

  /** One fetch by one process brings the server's value to every process and every open stream. */
  async #checkConverges(key, hasChanged = false) {
    let isAnyEmpty = false
    const { value } = this.server.rows.get(key)
    const seenBy = ({ result, error }) => (error?.code === 'NO_DATA' ? undefined : (result ?? error))
    for (const [index, app] of this.apps.entries()) {
      const method = index === 0 || !this.hasSoundDisk() ? 'fresh' : 'get'
      assert.deepEqual(
        seenBy(await this.#ask(app, method, key)),
        value,
        `${app.name} does not have the server's ${key}.`,
      )
    }
    for (const { heard, opening } of this.apps
      .flatMap(({ streams }) => streams)
      .filter((stream) => stream.key === key)) {
      const last = heard.findLast(({ response }) => response.type === 'data' || response.type === 'absent')?.response
      // A fetch that changes nothing is no news to a stream that has had no value, so the value is changed below.
      if (!last && !hasChanged) {
        isAnyEmpty = true
        continue
      }
      assert.ok(
        isDeepStrictEqual(last?.value, value) && !last?.pending,
        `The stream from ${opening.at} does not end at the server's ${key}.`,
      )
    }
    if (!isAnyEmpty) return
    actions.editOnServer({ run: this, key, variant: 59 })
    this.world.now += 1000
    await this.passTime()
    await this.#checkConverges(key, true)
  }
}
