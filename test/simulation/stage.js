import assert from 'node:assert/strict'
import { InjectedFault } from './world.js'

export const isInjected = (error) =>
  error instanceof InjectedFault || (error?.cause !== undefined && isInjected(error.cause))

/** What every kind of run does with its processes. A subclass gives `setting`, `world`, `disk`, `oracle` and `open`. */
export class Stage {
  edits = 0
  /** The processes that are running, and all that ever ran. */
  apps = []
  lives = []

  start() {
    const app = this.open(`p${this.lives.length}`)
    this.lives.push(app)
    return app
  }

  restart(app, isGraceful) {
    if (!this.setting.isShared) return
    if (isGraceful) app.call('close', { isLocal: true }, () => app.close())
    else app.kill()
    this.apps[this.apps.indexOf(app)] = this.start()
  }

  checkWithoutNetwork() {
    return this.world.withoutNetwork(() => this.oracle.checkNobodyWaits(({ isLocal }) => isLocal))
  }

  /** The faults stop. Nobody calls `sync`: time alone must deliver everything. */
  async calm() {
    const { world } = this
    world.faults = {}
    world.note({ type: 'calm' })
    await world.drain()
    // A survivor finishes what the dead left, if there is one.
    this.apps = this.apps.filter((app) => !app.isDead)
    if (this.apps.length === 0) this.apps.push(this.start())
    for (const { store } of this.apps) if (store.status.get().paused) store.resume()
    await this.passTime()
  }

  async passTime() {
    for (let fired = 0; fired < 100; fired++) {
      await this.world.drain()
      if (!this.world.fireTimer()) return
    }
    assert.fail('The timers never stop.')
  }

  hasSoundDisk() {
    return !this.world.history.some(({ type }) => type === 'fault')
  }

  async checkNothingIsLeft() {
    const { world, disk, oracle } = this
    for (const app of this.apps) app.call('close', {}, () => app.close())
    await world.drain()
    oracle.checkNobodyWaits()
    const living = this.lives.filter((app) => !app.isDead)
    const left = {
      actors: living.reduce((sum, { store }) => sum + store.stats().actors, 0),
      streams: living.flatMap(({ streams }) => streams).filter(({ opening }) => !opening.hasEnded).length,
      timers: world.timers.size,
      locks: disk.locks.size,
      listeners: disk.watchers.size + disk.rowWatchers.size,
    }
    assert.deepEqual(left, { actors: 0, streams: 0, timers: 0, locks: 0, listeners: 0 })
  }
}
