import type { Records } from '../engine/records.js'
import { keyId, keyOf } from '../key-id.js'
import { Notes } from './notes.js'
import type { ItemId } from './remote.js'

/** An item that the server has accepted from a store here, and that a stored list may not have. */
export interface Added {
  /** It has a note for each time that it was made. */
  readonly names: readonly string[]
  readonly order: number
}

/** The wait for an item's id from the server. Each follower is called once, when it comes. */
interface NameWait {
  readonly named: Promise<void>
  readonly followers: Map<string, () => void>
}

/** Takes in a note that has come or gone. Its name begins with a key and one detail. */
type Learn = (key: ItemId, detail: ItemId, name: string, isThere: boolean) => void

/** What a collection knows of its items beyond their values: the ids that the server gave, and which were made here. */
export class IdBook {
  /** By the item's key. */
  readonly added = new Map<ItemId, Added>()
  readonly listeners = new Set<(key: ItemId) => void>()
  private readonly awaited = new Map<ItemId, NameWait & { readonly resolve: () => void }>()
  private readonly serverIds = new Map<ItemId, ItemId>()
  private readonly keys = new Map<ItemId, ItemId>()
  private readonly notes: Readonly<Record<'ids' | 'added', Notes>>

  constructor(records: Records, report: (error: unknown) => void) {
    const notesOf = (kind: 'ids' | 'added', learn: Learn): Notes =>
      new Notes(records, kind, (name, isThere) => {
        try {
          const [key, detail] = keyOf(name) as [ItemId, ItemId]
          learn(key, detail, name, isThere)
          for (const listener of this.listeners) listener(key)
        } catch (error) {
          report(error)
        }
      })
    this.notes = {
      ids: notesOf('ids', (key, id, _, isThere) => (isThere ? this.learnName(key, id) : this.unlearnName(key, id))),
      added: notesOf('added', (key, order, name, isThere) => {
        const known = this.added.get(key)
        const others = known?.names.filter((other) => other !== name) ?? []
        const names = isThere ? [...others, name] : others
        if (names.length > 0) this.added.set(key, { names, order: Math.max(Number(order), known?.order ?? -Infinity) })
        else this.added.delete(key)
      }),
    }
  }

  /** The server's id for an id that the app holds. */
  serverId(id: ItemId): ItemId {
    return this.serverIds.get(id) ?? id
  }

  /** The id that the item was first known by. */
  firstId(id: ItemId): ItemId {
    return this.keys.get(id) ?? id
  }

  awaitName(key: ItemId): NameWait {
    let resolve!: () => void
    if (!this.awaited.has(key))
      this.awaited.set(key, { named: new Promise((done) => (resolve = done)), followers: new Map(), resolve })
    return this.awaited.get(key)!
  }

  async load(): Promise<void> {
    await Promise.all([this.notes.ids.load(), this.notes.added.load()])
  }

  async notice(kind: string | undefined, name: string | undefined): Promise<void> {
    if (kind === undefined) await this.load()
    else if (kind === 'ids' || kind === 'added') await this.notes[kind].loadOne(name!)
  }

  /** Saves what the server's answer to an insert says. It is done before the write leaves the outbox. */
  async noteInsert(key: ItemId, id: ItemId, order: number, writeId: string): Promise<void> {
    // A server may give a deleted item's id out again, and the old item's key must not lead to the new one.
    const former = this.firstId(id)
    if (former !== id && former !== key) await this.forgetKey(former)
    // A list may cover the note from when the item was made before, so each write has a name of its own.
    const name = keyId([key, order, writeId.slice(0, 8)])
    await Promise.all([key === id || this.notes.ids.add(keyId([key, id])), this.notes.added.add(name)])
  }

  addedNames(): string[] {
    return [...this.notes.added.names]
  }

  forgetAdded(names: Iterable<string>): Promise<void> {
    return this.notes.added.delete(names)
  }

  /** Forgets the server's id for a key, and that its item was made here. */
  async forgetKey(key: ItemId): Promise<void> {
    await this.forgetAdded(this.added.get(key)?.names ?? [])
    await this.notes.ids.delete([keyId([key, this.serverId(key)])])
  }

  forgetIds(): Promise<void> {
    return this.notes.ids.delete(this.notes.ids.names)
  }

  private unlearnName(key: ItemId, id: ItemId): void {
    if (this.serverIds.get(key) === id) this.serverIds.delete(key)
    if (this.keys.get(id) === key) this.keys.delete(id)
  }

  private learnName(key: ItemId, id: ItemId): void {
    const wait = this.awaited.get(key)
    this.serverIds.set(key, id)
    this.keys.set(id, key)
    this.awaited.delete(key)
    wait?.resolve()
    for (const follow of wait?.followers.values() ?? []) follow()
  }
}
