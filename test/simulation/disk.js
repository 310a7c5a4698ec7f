import { InjectedFault } from './world.js'

/** One storage, and one table of the app's own, shared by processes that can die between any two calls. */
export class Disk {
  records = new Map()
  rows = new Map()
  locks = new Map()
  watchers = new Set()
  rowWatchers = new Set()
  #world

  constructor(world) {
    this.#world = world
  }

  /** A call can fail before it has an effect, or after. */
  async #call(process, what, path, effect) {
    const world = this.#world
    const fail = (applied) => {
      world.note({ type: 'fault', process: process.name, what, path, applied })
      throw new InjectedFault(`${what} ${path}`)
    }
    await world.turn(process)
    if (world.strikes('storage')) fail(false)
    const result = effect()
    world.note({ type: 'disk', process: process.name, what, path })
    if (world.strikes('crash')) process.kill()
    if (/^(get|read)$/.test(what) && world.faults.slowRead) await world.turn(process, 'slowRead')
    else if (process.isDead || world.chance.of(0.3)) await world.turn(process)
    if (/^(set|delete|clear)$/.test(what) && world.strikes('unsure')) fail(true)
    return result
  }

  /** Notices come late, and in any order. */
  #tell(watchers, isFor, notice) {
    for (const watcher of watchers) {
      if (!isFor(watcher) || (notice?.origin && watcher.process.origins.has(notice.origin))) continue
      void this.#world.turn(watcher.process, 'slowNotice').then(() => watchers.has(watcher) && watcher.listener(notice))
    }
  }

  #passOn(name) {
    const line = this.locks.get(name)
    line.shift()
    if (line.length === 0) this.locks.delete(name)
    else line[0].grant()
  }

  /** Frees what a dead process held, as the platform does. */
  forget(process) {
    for (const set of [this.watchers, this.rowWatchers])
      for (const one of set) if (one.process === process) set.delete(one)
    for (const [name, [holder, ...waiting]] of this.locks) {
      this.locks.set(name, [holder, ...waiting.filter((waiter) => waiter.process !== process)])
      if (holder.process === process) this.#passOn(name)
    }
  }

  storageFor(process) {
    const { records, watchers, locks } = this
    const call = (what, path, effect) => this.#call(process, what, path, effect)
    const under = (prefix) =>
      [...records.keys()].filter((key) => key.startsWith(prefix)).sort((a, b) => (a < b ? -1 : 1))
    const changed = (key, { origin } = {}, cleared) =>
      this.#tell(watchers, ({ prefix }) => (key ?? cleared).startsWith(prefix), { key, origin })
    const take = (name, { signal, ifAvailable } = {}) =>
      new Promise((resolve, reject) => {
        signal?.throwIfAborted()
        if (locks.has(name) && ifAvailable) return resolve(undefined)
        const leave = () => {
          locks.set(
            name,
            locks.get(name).filter((other) => other !== place),
          )
          reject(signal.reason)
        }
        const release = async () => {
          await this.#world.turn(process)
          if (locks.get(name)?.[0] === place) this.#passOn(name)
        }
        const place = { process, grant: () => (signal?.removeEventListener('abort', leave), resolve({ release })) }
        signal?.addEventListener('abort', leave)
        locks.set(name, [...(locks.get(name) ?? []), place])
        if (locks.get(name).length === 1) place.grant()
      })
    return {
      get: (key) => call('get', key, () => (records.has(key) ? JSON.parse(records.get(key)) : undefined)),
      set: (key, value, options) => {
        const text = JSON.stringify(value)
        process.origins.add(options.origin)
        return call('set', key, () => (records.set(key, text), changed(key, options)))
      },
      delete: (key, options) => call('delete', key, () => void (records.delete(key) && changed(key, options))),
      move: () => Promise.reject(new Error('No record is damaged here, so none should be set aside.')),
      list: (prefix) => call('list', prefix, () => under(prefix)),
      clear: (prefix, options) =>
        call(
          'clear',
          prefix,
          () => (under(prefix).forEach((key) => records.delete(key)), changed(undefined, options, prefix)),
        ),
      watch: (prefix, listener) => {
        const watcher = { process, prefix, listener }
        watchers.add(watcher)
        return () => watchers.delete(watcher)
      },
      lock: async (name, options) => {
        await call('lock', name, () => {})
        return take(name, options)
      },
    }
  }

  sourceOfTruthFor(process, isWatched) {
    const { rows, rowWatchers } = this
    const change = (key, effect) =>
      this.#call(process, 'row', `/${key ?? ''}`, () => {
        effect()
        this.#tell(rowWatchers, (watcher) => key === undefined || watcher.key === key)
      })
    const watch = (key, listener) => {
      const watcher = { process, key, listener }
      rowWatchers.add(watcher)
      return () => rowWatchers.delete(watcher)
    }
    return {
      read: (key) => this.#call(process, 'read', `/${key}`, () => rows.get(key)),
      write: (key, value) => change(key, () => rows.set(key, value)),
      delete: (key) => change(key, () => rows.delete(key)),
      deleteAll: () => change(undefined, () => rows.clear()),
      ...(isWatched && { watch }),
    }
  }
}
