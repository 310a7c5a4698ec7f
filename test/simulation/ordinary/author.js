import { fieldOf, meaningOf, setField } from './fields.js'

const OFTEN_EDITED = ['title', 'title', 'title', 'done', 'done', 'note', 'meta.color', 'meta.size']

/** Chooses what the user or the colleague types. Each new text is one of a kind, so the oracle knows whose it is. */
export class Author {
  #texts = 0
  /** By tag and field, the value before the last edit. */
  #former = new Map()
  #world
  #server
  #name
  #nothing

  constructor({ world, server, setting }, name) {
    // A PATCH of a whole value leaves alone what it does not name, so an app that uses one clears a field with `null`.
    this.#nothing = name === 'user' && setting.send === 'PATCH' ? null : undefined
    this.#world = world
    this.#server = server
    this.#name = name
  }

  newItem(tag) {
    const item = { tag, done: false }
    for (const field of ['title', 'note', 'meta.color', 'meta.size']) setField(item, field, this.#text(field, 0.3))
    if (this.#name === 'user' && this.#world.chance.of(0.3)) item.secret = this.#text('secret', 0)
    return item
  }

  /** Gives one or two fields a new value or their former one, or removes them. */
  edit(item, { onlyNew = false } = {}) {
    const { chance } = this.#world
    const fields = [
      ...OFTEN_EDITED.filter((field) => !onlyNew || field !== 'done'),
      this.#name === 'user' ? 'secret' : 'owner',
    ]
    for (const field of new Set([chance.pick(fields), ...(chance.of(0.3) ? [chance.pick(fields)] : [])])) {
      const place = `${item.tag} ${field}`
      const [now, former] = [meaningOf(item, field), this.#former.get(place)]
      const isFree = !onlyNew && field !== 'secret'
      this.#former.set(place, now)
      if (field === 'done') item.done = !fieldOf(item, field)
      else if (isFree && former !== undefined && former !== now && chance.of(0.4)) setField(item, field, former)
      else if (isFree && field !== 'title' && now !== undefined && chance.of(0.25)) setField(item, field, this.#nothing)
      else setField(item, field, this.#text(field))
    }
  }

  #text(field, risk = 1) {
    const world = this.#world
    const text = `${this.#name}${++this.#texts}`
    if (this.#name !== 'user') return text
    if (world.chance.of(risk) && world.strikes('invalidValue')) this.#server.invalid.set(text, undefined)
    return field === 'title' && world.chance.of(0.4) ? `${text} ` : text
  }
}
