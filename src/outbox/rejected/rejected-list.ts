import type { Path } from '../../edits/merge.js'
import type { Engine } from '../../engine/engine.js'
import { inBatches } from '../../engine/in-batches.js'
import { type Held, isUnreadable, NewerRecord, splitName } from '../../engine/records/records.js'
import { errorOf, type StoredError, storedErrorOf } from '../queue/stored-error.js'
import { upgradeWrite } from '../queue/upgrade-write.js'
import { isWrite, type QueuedWrite } from '../queue/write-queue.js'

export interface Rejection {
  readonly write: QueuedWrite
  readonly attempts: number
  readonly error: unknown
  /** In stored form: what the write was made from, and after a conflict the server's version. */
  readonly base?: unknown
  readonly remote?: unknown
  /** Those of its fields that no later confirmed write has replaced. Missing until one has. */
  readonly unreplaced?: readonly Path[]
  /** The version of its values, if it is not the store's own. */
  readonly version?: number
}

type RejectedRecord = Omit<Rejection, 'error'> & { readonly error: StoredError }

/** The writes that will never be sent, each kept with its value until it is discarded. */
export class RejectedList {
  /** The key id of each, by write id. */
  readonly ids = new Map<string, string>()
  /** The errors as they were thrown, and with no storage the writes too. */
  private readonly own = new Map<string, Partial<Rejection>>()
  private readonly engine: Engine
  private readonly byKey = new Map<string, Set<string>>()
  private changes = 0

  constructor(engine: Engine) {
    this.engine = engine
  }

  async add(id: string, rejection: Rejection, held: Held): Promise<void> {
    const { records } = this.engine
    const { write, error } = rejection
    await records?.write(this.path(write.writeId, id), { ...rejection, error: storedErrorOf(error) }, held, true)
    this.own.set(write.writeId, records ? { error } : rejection)
    this.note(write.writeId, id)
  }

  async delete(writeId: string, held: Held, id = this.ids.get(writeId)): Promise<void> {
    const { records } = this.engine
    if (id === undefined) return
    if (records && (await this.read(writeId, id, held))) await records.delete(this.path(writeId, id), held, true)
    this.note(writeId, undefined)
  }

  /** Learns what the storage holds. */
  async refresh(): Promise<void> {
    const { records } = this.engine
    if (!records) return
    const { changes } = this
    const listed = new Map((await records.names('rejected')).map(splitName))
    if (changes !== this.changes) return this.refresh()
    for (const writeId of Array.from(this.ids.keys())) if (!listed.has(writeId)) this.forget(writeId)
    for (const [writeId, id] of listed) this.remember(writeId, id)
    this.engine.setStatus({ rejected: this.ids.size })
  }

  /** Learns of one record that another store has changed. */
  async refreshOne(name: string): Promise<void> {
    const [writeId, id] = splitName(name)
    await this.engine.locks.local.run(id, async () => this.note(writeId, (await this.read(writeId, id)) && id))
  }

  writeIdsOf(id: string): string[] {
    return [...(this.byKey.get(id) ?? [])]
  }

  async read(writeId: string, id: string, held?: Held): Promise<Rejection | undefined> {
    const { records } = this.engine
    const own = this.own.get(writeId)
    if (!records) return own as Rejection | undefined
    const record = await records.read<RejectedRecord>(this.path(writeId, id), ({ write }) => isWrite(write), held)
    return record && { ...record, error: own ? own.error : errorOf(record.error) }
  }

  /** With its values in today's version. It rejects if the write's own cannot be brought there. */
  async upgraded(rejection: Rejection): Promise<Rejection> {
    const { source, records } = this.engine
    const { write, base, remote, version = Infinity } = rejection
    if (version >= (records?.version ?? 0)) return rejection
    const ifPossible = (old: unknown): unknown =>
      old === undefined ? old : source.upgrade(old, version).catch(() => {})
    const local = await upgradeWrite(source, write, version)
    return { ...rejection, write: { ...write, local }, base: await ifPossible(base), remote: await ifPossible(remote) }
  }

  /** Every one that this version can read, with its key id. */
  async all(): Promise<[id: string, rejection: Rejection][]> {
    await this.refresh()
    const all: [string, Rejection][] = []
    await inBatches(this.ids, async ([writeId, id]) => {
      const rejection = await this.read(writeId, id).catch((error: unknown) => {
        if (error instanceof NewerRecord) return undefined
        if (!isUnreadable(error)) throw error
        return this.engine.locks.edit(id, (held) => this.read(writeId, id, held))
      })
      if (rejection) all.push([id, rejection])
      else this.note(writeId, undefined)
    })
    return all
  }

  private note(writeId: string, id: string | undefined): void {
    this.changes++
    if (id === undefined) this.forget(writeId)
    else this.remember(writeId, id)
    this.engine.setStatus({ rejected: this.ids.size })
  }

  private remember(writeId: string, id: string): void {
    this.ids.set(writeId, id)
    this.byKey.set(id, (this.byKey.get(id) ?? new Set<string>()).add(writeId))
  }

  private forget(writeId: string): void {
    const id = this.ids.get(writeId)!
    const others = this.byKey.get(id)
    if (others?.delete(writeId) && others.size === 0) this.byKey.delete(id)
    this.ids.delete(writeId)
    this.own.delete(writeId)
  }

  private path(writeId: string, id: string): string {
    return this.engine.records!.path('rejected', `${writeId}:${id}`)
  }
}
