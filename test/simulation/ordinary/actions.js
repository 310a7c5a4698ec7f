import assert from 'node:assert/strict'
import { actions as plain } from '../actions.js'
import { changesBetween, copyOf, fieldOf, setField } from './fields.js'

/** A step that runs while the network stands still, so that what it has read is still so when it writes. */
const offline = (action) => (step) =>
  step.run.world.withoutNetwork(() => (step.run.world.note({ type: 'still' }), action(step)))

/** The recipe tells the oracle what it found and what it left. */
function recipeFor({ run }, edit) {
  return (draft) => {
    const before = copyOf(draft)
    run.user.edit(draft)
    edit.after = copyOf(draft)
    edit.changes = changesBetween(before, edit.after)
  }
}

function withChanges(item, base, value) {
  const result = copyOf(item)
  for (const { field } of changesBetween(base, value)) setField(result, field, fieldOf(value, field))
  return result
}

/** The steps that change the outbox. Each waits until the one before is accepted, so they have one order. */
export const edits = {
  update(step) {
    const { run, app, item } = step
    run.edit(app, { kind: 'recipe', tag: item.tag }, (edit) => app.items.update(item.id, recipeFor(step, edit)))
  },

  writeWhole: offline(async ({ run, app, item }) => {
    const before = await run.readLocal(app, item)
    if (!before) return
    const after = copyOf(before)
    run.user.edit(after)
    const edit = { kind: 'whole', tag: item.tag, after, changes: changesBetween(before, after) }
    run.edit(app, edit, () => app.items.write(item.id, after))
    await run.world.drainLocal()
  }),

  /** A form is opened by one step, and saved by later ones. */
  saveForm: offline(async ({ run, app, item, variant }) => {
    const before = await run.readLocal(app, item)
    if (!before) return
    const isOpen = app.forms.has(item.tag)
    if (!isOpen) app.forms.set(item.tag, { base: before, value: copyOf(before), openedAt: run.world.history.length })
    if (!isOpen && variant % 2) return
    const { base, value, openedAt } = app.forms.get(item.tag)
    if (variant % 3 === 0) app.forms.delete(item.tag)
    run.user.edit(value, { onlyNew: true })
    const after = withChanges(before, base, value)
    const form = { openedAt, changes: changesBetween(base, value) }
    const edit = { kind: 'whole', tag: item.tag, after, changes: changesBetween(before, after), form }
    run.edit(app, edit, () => app.items.write(item.id, copyOf(value), base))
    await run.world.drainLocal()
  }),

  insert({ run, app, variant }) {
    const tag = `t${++run.edits}`
    const isNamed = !run.setting.isCollection || variant % 2 === 0
    const after = { ...run.user.newItem(tag), ...(isNamed && { id: `named-${tag}` }) }
    run.edit(app, { kind: 'insert', tag, after, changes: changesBetween(undefined, after) }, async () => {
      const result = await app.items.insert(after)
      run.items.push({ tag, id: result.id ?? after.id })
      return result
    })
  },

  remove({ run, app, item }) {
    run.edit(app, { kind: 'delete', tag: item.tag }, () => app.items.remove(item.id))
  },

  discard: offline(async ({ run, app, variant }) => {
    const { pending, rejected } = await run.look(app)
    const writes = [...pending, ...rejected]
    const write = writes[variant % writes.length]
    if (!write || app.isDead) return
    app.call('discard', { write }, (store) => store.discard(write.writeId))
    await run.world.drainLocal()
  }),

  retry: offline(async (step) => {
    const { run, app, variant } = step
    const { rejected } = await run.look(app)
    const write = rejected[variant % rejected.length]
    const before = write && (await run.readLocal(app, { id: write.key, tag: run.editOf(write).tag }))
    if (!write || app.isDead) return
    const { writeId, base, value } = write
    const after = before && value ? withChanges(before, base, value) : value
    const kind = !value ? 'delete' : before ? 'recipe' : 'insert'
    const about = {
      kind,
      tag: run.editOf(write).tag,
      retried: writeId,
      after,
      changes: after ? changesBetween(before, after) : [],
    }
    const call = run.edit(app, about, (edit) => {
      const mend = (draft) => {
        recipeFor(step, edit)(draft)
        edit.changes = changesBetween(before, edit.after)
      }
      return app.store.retry(writeId, value && variant % 2 ? mend : undefined, { wait: 'local' })
    })
    if (variant % 5 === 0) await run.world.step(run.world.chance.below(16)).then(() => app.kill())
    await run.world.drainLocal()
    // With no local value it fetches one first.
    if (!call.outcome && !app.isDead) return
    const lists = await run.look(run.living(step.place))
    if (run.apps[step.place].isDead) return
    const isQueued = [...lists.pending, ...lists.rejected].some(({ createdAt }) => createdAt >= call.time)
    const isListed = lists.rejected.some((other) => other.writeId === writeId)
    assert.ok(!(isQueued && isListed), `The retry at ${call.at} is queued, and its write is still listed.`)
    // The delete of an item that was never made needs no request.
    assert.ok(isQueued || isListed || !value, `The retry at ${call.at} took its write off the list, and queued none.`)
    call.isQueued = isQueued
  }),
}

/** The other steps. */
export const actions = {
  read({ run, app, item, variant }) {
    if (run.setting.isCollection && variant % 2) app.call('list', {}, app.items.list)
    else app.call('read', { tag: item.tag }, () => app.items.fresh(item.id))
  },
  colleague({ run: { server, setting, colleague }, item, variant }) {
    const row = [...server.rows.values()].findLast(({ tag }) => tag === item.tag)
    if (!row || !setting.hasColleague) return
    const fields = variant < 4 ? undefined : copyOf(row)
    if (fields) colleague.edit(fields)
    server.save(row.id, fields)
  },
  /** There is one a run: a gateway that fails, lets a probe through and fails again cannot be told from the API. */
  deploy({ run: { network, world } }) {
    network.deploy = network.deploy === 'ahead' ? 'on' : 'over'
    world.note({ type: 'deploy', state: network.deploy })
  },
  pause: plain.pause,
  wait: plain.wait,
  restart: plain.restart,
}
