import { inBatches } from '../../engine/in-batches.js'
import type { RecordKind, Records } from '../../engine/records/records.js'
import { reading, writing } from '../../engine/records/storage-error.js'

/** Small durable facts, each kept as the name of a record, so that one listing loads them all. */
export class MarkerSet {
  readonly names = new Set<string>()
  private readonly records: Records
  private readonly kind: RecordKind
  private readonly onChange: (name: string, isThere: boolean) => void
  /** The names that changed while a listing was under way, which that listing is too old for. */
  private changed: Set<string> | undefined
  private loading: Promise<void> | undefined
  private nextLoad: Promise<void> | undefined

  constructor(records: Records, kind: RecordKind, onChange: (name: string, isThere: boolean) => void) {
    this.records = records
    this.kind = kind
    this.onChange = onChange
  }

  /** Calls made during a listing share the next one, so that a burst of them does not cost a listing each. */
  load(): Promise<void> {
    if (!this.loading) return (this.loading = this.list().finally(() => (this.loading = undefined)))
    const again = (): Promise<void> => ((this.nextLoad = undefined), this.loading ?? this.load())
    return (this.nextLoad ??= this.loading.then(again, again))
  }

  private async list(): Promise<void> {
    const changed = (this.changed = new Set<string>())
    const listed = new Set(await reading(() => this.records.names(this.kind)).finally(() => (this.changed = undefined)))
    for (const name of [...this.names, ...listed]) if (!changed.has(name)) this.note(name, listed.has(name))
  }

  /** Learns of one that another store has added or deleted. */
  async loadOne(name: string): Promise<void> {
    const record = await this.records.storage.get(this.records.path(this.kind, name)).catch(() => 'damaged')
    this.note(name, record !== undefined)
  }

  /** Learns of those whose names begin so. */
  async loadFrom(start: string): Promise<void> {
    const paths = await reading(() => this.records.storage.list(this.records.path(this.kind, start)))
    for (const path of paths) this.note(this.records.parse(path)[1], true)
  }

  async add(name: string): Promise<void> {
    // It holds none of the user's values, so it is of every version.
    await writing(() => this.records.write(this.records.path(this.kind, name), { version: 0 }, {}, true))
    this.note(name, true)
  }

  delete(names: Iterable<string>): Promise<void> {
    return inBatches(names, async (name) => {
      if (!this.names.has(name)) return
      await writing(() => this.records.delete(this.records.path(this.kind, name), {}, this.kind === 'ids'))
      this.note(name, false)
    })
  }

  private note(name: string, isThere: boolean): void {
    this.changed?.add(name)
    if (this.names.has(name) === isThere) return
    if (isThere) this.names.add(name)
    else this.names.delete(name)
    this.onChange(name, isThere)
  }
}
