const STREAMS = [
  {},
  { refresh: true },
  { policy: 'fresh' },
  { policy: 'fresh', fallback: true },
  { policy: 'skip-memory' },
  { policy: 'local-only' },
  { refetchOnClear: true },
]
const waitOf = (variant) => (variant % 2 ? 'local' : 'server')

/** What each step of a script does. Each edit has a number of its own, by which the oracle knows its value. */
export const actions = {
  edit({ app, key, variant, run }) {
    const [edit, wait] = [++run.edits, waitOf(variant)]
    if (key === 'bag')
      app.call('update', { key, edit }, (store) => store.update(key, (bag) => void (bag[edit] = true), { wait }))
    else app.call('write', { key, edit, isLocal: wait === 'local' }, (store) => store.write(key, { edit }, { wait }))
  },
  remove({ app, key, variant, run }) {
    const wait = waitOf(variant)
    if (key !== 'bag')
      app.call('remove', { key, edit: ++run.edits, isLocal: wait === 'local' }, (store) => store.remove(key, { wait }))
  },
  get: ({ app, key }) => app.call('get', { key }, (store) => store.get(key)),
  refresh: ({ app, key }) => app.call('get', { key }, (store) => store.get(key, { refresh: true })),
  fresh: ({ app, key }) => app.call('fresh', { key }, (store) => store.fresh(key)),
  stream: ({ app, key, variant }) => app.open(key, STREAMS[variant % STREAMS.length]),
  leave: ({ app, variant }) => app.streams.splice(variant % 3, 1)[0]?.subscription.unsubscribe(),
  editOnServer({ key, variant, run }) {
    const edit = ++run.edits
    const { server } = run
    server.set(
      key,
      key === 'bag' ? { ...server.rows.get(key).value, [edit]: true } : variant < 6 ? undefined : { edit },
    )
  },
  clear({ app, key, variant }) {
    const discards = variant < 10
    app.call('clear', { key, discards, isLocal: true }, (store) => store.clear(key, { discardWrites: discards }))
  },
  invalidate: ({ app, key }) => app.call('invalidate', { key, isLocal: true }, (store) => store.invalidate(key)),
  cancel: ({ app, key }) => app.call('cancel', { key, isLocal: true }, (store) => store.cancel(key)),
  everyKey({ app, variant }) {
    const discards = variant < 10
    if (variant >= 36) app.call('invalidateAll', { isLocal: true }, (store) => store.invalidateAll())
    else app.call('clearAll', { discards, isLocal: true }, (store) => store.clearAll({ discardWrites: discards }))
  },
  discard({ app, variant }) {
    app.call('pendingWrites', { isLocal: true }, async (store) => {
      const writes = await store.pendingWrites()
      if (writes.length === 0) return
      const { key, writeId, value } = writes[variant % writes.length]
      app.call('discard', { key, writeId, value, isLocal: true }, () => store.discard(writeId))
    })
  },
  sync: ({ app, key, variant }) => app.call('sync', {}, (store) => (variant % 2 ? store.sync() : store.sync(key))),
  pause: ({ app }) => (app.store.status.get().paused ? app.store.resume() : app.store.pause()),
  wait: ({ run, variant }) => run.world.fireTimer(variant < 20 ? Infinity : 5000),
  jumpClock: ({ run, variant }) => (run.world.now += (variant % 2 ? 1 : -1) * 10 ** (2 + (variant % 9))),
  restart: ({ run, app, variant }) => run.restart(app, variant % 2 === 0),
  stopNetwork: ({ run }) => run.checkWithoutNetwork(),
  /** More actors than stay warm. It is costly, so it is rare. */
  crowdOutActors({ app, variant }) {
    for (let key = 0; variant < 6 && key <= 200; key++) app.store.actor(key)
  },
}
