import { DataSources } from 'storechart/collection'
import { actions as plain } from '../actions.js'
import { idsKnown } from './history.js'

const READS = [
  {},
  {},
  { refresh: true },
  { sources: DataSources.remoteOnly },
  { sources: DataSources.remoteOnly },
  { sources: DataSources.localOnly },
]
const readOf = (variant) => {
  const options = READS[variant % READS.length]
  return { options, isLocal: options.sources === DataSources.localOnly }
}

/** Some of the ids that this process has met or got from another, old ones too, of different items. The newest are the likeliest. */
function pick({ run, app }, count) {
  const { chance, history } = run.world
  const known = idsKnown(history, chance.of(0.8) ? app : undefined)
  const picked = Array.from({ length: count }, () => chance.pick(chance.of(0.6) ? known.slice(-3) : known))
  // A user can also come by the server's id some other way, such as a link.
  const renamed = picked.map(({ id, tag }) => ({
    id: (chance.of(0.25) && run.server.list().find((item) => item.tag === tag)?.id) || id,
    tag,
  }))
  return [...new Map(renamed.map((one) => [one.tag, one])).values()]
}

/** A new item's fields. Some name another item, which may still have a provisional id. */
function fresh(step, hasParent = step.run.world.chance.of(0.3)) {
  const edit = ++step.run.edits
  const [parent] = hasParent ? pick(step, 1) : []
  return {
    fields: { tag: edit, edit, ...(parent && { parent: parent.id }) },
    edit: { kind: 'insert', tag: edit, edit, parentTag: parent?.tag },
  }
}

/** `edits` tells the oracle what the call means to do. */
function write({ app, variant }, method, edits, given, mayFetch = false) {
  const wait = variant % 3 ? 'local' : 'server'
  app.call(method, { edits, isLocal: wait === 'local' && !mayFetch }, (store) => store[method](...given, { wait }))
}

function update(step, targets, parent) {
  const count = targets.length
  const edit = ++step.run.edits
  const change = { edit, ...(parent && { parent: parent.id }) }
  const isRecipe = step.variant % 2 === 0
  const edits = targets.map((target) => ({ kind: 'update', ...target, edit, isRecipe, parentTag: parent?.tag }))
  const shape = (list) => (count === 1 ? list[0] : list)
  const method = count === 1 ? 'updateOne' : 'updateMany'
  if (!isRecipe) write(step, method, edits, [shape(targets.map((target) => ({ ...target, ...change })))])
  else
    write(step, method, edits, [shape(targets.map(({ id }) => id)), (item) => void Object.assign(item, change)], true)
}

function remove(step, count) {
  const edits = pick(step, count).map((target) => ({ kind: 'delete', ...target }))
  const ids = edits.map(({ id }) => id)
  write(step, count === 1 ? 'deleteOne' : 'deleteMany', edits, [count === 1 ? ids[0] : ids])
}

function find(step, method, targets, given) {
  const read = readOf(step.variant)
  step.app.call(method, { targets, ...read }, (store) => store[method](...given, read.options))
}

/** What each step of a script does. */
export const actions = {
  insert(step) {
    const { fields, edit } = fresh(step)
    write(step, 'insertOne', [edit], [fields])
  },
  insertChild(step) {
    const { fields, edit } = fresh(step, true)
    write(step, 'insertOne', [edit], [fields])
  },
  insertMany(step) {
    const made = Array.from({ length: 2 + (step.key % 2) }, () => fresh(step))
    write(
      step,
      'insertMany',
      made.map(({ edit }) => edit),
      [made.map(({ fields }) => fields)],
    )
  },
  update: (step) => update(step, pick(step, 1)),
  link: (step) => update(step, pick(step, 1), pick(step, 1)[0]),
  /** Makes the parent of the newest child name that child, so that each waits for the other's id. */
  tie(step) {
    const { history } = step.run.world
    const child = history
      .flatMap(({ edits }) => edits ?? [])
      .findLast(({ kind, parentTag }) => kind === 'insert' && parentTag)
    const [target, parent] = [child?.parentTag, child?.tag].map((tag) =>
      idsKnown(history).find((one) => one.tag === tag),
    )
    if (target && parent) update(step, [target], parent)
  },
  updateMany: (step) => update(step, pick(step, 3)),
  upsert(step) {
    const edit = ++step.run.edits
    const [target] = step.key % 2 ? pick(step, 1) : [{ id: `u${edit}`, tag: edit }]
    write(step, 'upsertOne', [{ kind: 'upsert', ...target, edit }], [{ ...target, edit }])
  },
  remove: (step) => remove(step, 1),
  removeMany: (step) => remove(step, 3),
  removeAll: (step) => write(step, 'deleteAll', [], []),
  findOne(step) {
    const targets = pick(step, 1)
    find(step, 'findOne', targets, [targets[0].id])
  },
  findMany(step) {
    const targets = pick(step, 3)
    find(step, 'findMany', targets, [targets.map(({ id }) => id)])
  },
  findAll: (step) => find(step, 'findAll', undefined, []),
  fetchAll: (step) => find({ ...step, variant: 3 }, 'findAll', undefined, []),
  observe(step) {
    const { app, key, variant } = step
    const { options } = readOf(variant)
    if (key < 4) return app.follow(app.store.observeAll(options), { options })
    const targets = pick(step, key === 4 ? 1 : 3)
    const ids = targets.map(({ id }) => id)
    app.follow(key === 4 ? app.store.observeOne(ids[0], options) : app.store.observeMany(ids, options), {
      options,
      targets,
    })
  },
  page({ app, key, variant }) {
    const shape = {
      size: variant % 3 ? 1 : 2,
      sort: variant % 2 ? 'newest' : 'oldest',
      ...(variant % 4 < 2 && { cursor: null }),
    }
    const known = app.pagers[key % 2]
    const { pager, opening } = known ?? app.openPager({ ...shape, ...(variant % 5 === 0 && { maxPages: 2 }) })
    const method = known ? ['loadNext', 'loadNext', 'refresh', 'refresh', 'loadPrevious'][variant % 5] : 'loadNext'
    app.call(method, { pager: opening.at }, () => pager[method]().then(() => {}))
  },
  reply(step) {
    const [[post], text, { app }] = [pick(step, 1), ++step.run.edits, step]
    if (!app.replies) return
    app.call('reply', { post, text, isLocal: true }, () =>
      app.replies.insertOne({ text, post: post.id }, { wait: 'local' }),
    )
  },
  changeOnServer({ run, key, variant }) {
    const { server } = run
    const edit = ++run.edits
    const item = server.list().at(-1 - (variant % 3))
    if (!item || key === 0) server.put({ tag: edit, edit })
    else if (key < 3) server.delete(item.id)
    else server.put({ ...item, edit })
  },
  clear({ app, variant }) {
    const discards = variant < 10
    app.call('clearAll', { discards, isLocal: true }, (store) => store.clearAll({ discardWrites: discards }))
  },
  invalidate: ({ app }) => app.call('invalidateAll', { isLocal: true }, (store) => store.invalidateAll()),
  sync: ({ app }) => app.call('sync', {}, (store) => store.sync()),
  resume: ({ app }) => app.store.resume(),
  leave: plain.leave,
  pause: plain.pause,
  wait: plain.wait,
  jumpClock: plain.jumpClock,
  restart: plain.restart,
  stopNetwork: plain.stopNetwork,
}
