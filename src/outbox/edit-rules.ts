import { Lru } from '../cache/lru.js'
import { changedPaths, hasChanges } from '../edits/changes.js'
import { applyEdit, clashesOf, type Path } from '../edits/merge.js'
import { type IsOwn, keptFrom, leftBy, withOwnChanges } from '../edits/own-changes.js'
import type { Engine } from '../engine/engine.js'
import { equal } from '../plain-data/equal.js'
import type { QueuedWrite } from './queue/write-queue.js'

/** Where the app's fields are in a store's values. A collection wraps each item in an entry. */
export interface Lens {
  get(value: unknown): unknown
  set(value: unknown, fields: unknown): unknown
}

const WHOLE_VALUE: Lens = { get: (value) => value, set: (_, fields) => fields }
const MOST_FORMS_REMEMBERED = 100

/** The rules of `edits/`, for one store's values. Those that take a `key` work on the stored form. */
export class EditRules {
  readonly lens: Lens
  private readonly engine: Engine
  /** For each key written lately, the base and value of the last write that named its base, as a form's does. */
  private readonly forms: Lru

  constructor(engine: Engine, lens = WHOLE_VALUE) {
    this.engine = engine
    this.lens = lens
    this.forms = new Lru({ maxSize: MOST_FORMS_REMEMBERED }, engine.clock)
  }

  apply(base: unknown, edited: unknown, target: unknown): unknown {
    return this.lens.set(edited, applyEdit(...this.fieldsOf(base, edited, target)))
  }

  hasArrived(base: unknown, edited: unknown, remote: unknown): boolean {
    return hasChanges(...this.fieldsOf(remote, base, edited))
  }

  /** Whether an edit of `sent` changes a field that someone else has changed since. A remove goes ahead. */
  clashes(sent: unknown, edited: unknown, remote: unknown): boolean {
    const [base, mine, theirs] = this.fieldsOf(sent, edited, remote)
    const isOwn = [keptFrom(base)]
    return mine !== undefined && clashesOf(withOwnChanges(base, mine, theirs, isOwn), mine, theirs).length > 0
  }

  withOwnChanges(base: unknown, local: unknown, remote: unknown, tests: readonly IsOwn[]): unknown {
    return this.lens.set(base, withOwnChanges(...this.fieldsOf(base, local, remote), tests))
  }

  leftBy(base: unknown, edited: unknown, remote: unknown): IsOwn {
    return leftBy(...this.fieldsOf(base, edited, remote))
  }

  noteWrite(id: string, base: unknown, value: unknown): void {
    this.forms.set(id, base === undefined ? (this.forms.get(id)?.value ?? []) : [base, value], 0)
  }

  /** Neither what the server made of a pending value that a form was opened on, nor the form's last save, is a conflict. */
  formBase(id: string, base: unknown, value: unknown, current: unknown): unknown {
    const last = this.forms.get(id)?.value as unknown[] | undefined
    const saved = equal(this.lens.get(last?.[0]), this.lens.get(base)) ? [this.leftBy(base, last?.[1], current)] : []
    // A field that is gone can be a write-only one only if this store has written the key.
    const isTidied: IsOwn = (theirs, path) =>
      (last ?? theirs) !== undefined && keptFrom(this.lens.get(base))(theirs, path)
    return this.withOwnChanges(base, value, current, [isTidied, ...saved])
  }

  async rebase(key: unknown, base: unknown, edited: unknown, target: unknown): Promise<unknown> {
    if (equal(base, target)) return edited
    const [before, mine, theirs] = await this.outputsOf(key, [base, edited, target])
    return this.engine.toStored(this.apply(before, mine, theirs), key)
  }

  async changedPaths(key: unknown, base: unknown, edited: unknown): Promise<Path[]> {
    const [before, after] = await this.outputsOf(key, [base, edited])
    const fields = this.lens.get(after)
    return fields === undefined ? [[]] : changedPaths(this.lens.get(before), fields)
  }

  /** The writes behind one that will never be sent, less its changes. A whole value, and all after it, stays as given. */
  async without(
    key: unknown,
    base: unknown,
    dropped: QueuedWrite,
    later: readonly QueuedWrite[],
  ): Promise<QueuedWrite[]> {
    const writes = [...later]
    let target = base
    for (let at = 0; later[at]?.isEdit; at++) {
      target = await this.rebase(key, (later[at - 1] ?? dropped).local, later[at]!.local, target)
      if (equal(target, later[at]!.local)) break
      writes[at] = { ...later[at]!, local: target }
    }
    return writes
  }

  outputsOf(key: unknown, stored: readonly unknown[]): Promise<unknown[]> {
    return Promise.all(stored.map((local) => this.engine.fromStored(local, key)))
  }

  private fieldsOf(...values: [unknown, unknown, unknown]): [unknown, unknown, unknown] {
    return values.map((value) => this.lens.get(value)) as [unknown, unknown, unknown]
  }
}
