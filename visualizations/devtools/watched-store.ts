import type { StoreInspector, Step } from '../../src/inspection/store-inspector.js'
import { keyText } from './wording.js'

const MOST_TRAILS = 500
const MOST_STEPS = 40

export interface ListedKey {
  readonly id: string
  readonly label: string
}

/** One store under its name, with what the panel remembers of it: its keys in order, and their latest steps. */
export class WatchedStore {
  readonly name: string
  readonly inspector: StoreInspector
  selected: string | undefined
  /** Grows when the lists of writes may have changed. */
  writesRevision = 0
  private readonly trails = new Map<string | undefined, Step[]>()
  private readonly collator = new Intl.Collator('en', { numeric: true })
  private listed: ListedKey[] = []

  constructor(name: string, inspector: StoreInspector) {
    this.name = name
    this.inspector = inspector
  }

  watch(onChange: () => void): () => void {
    return this.inspector.watch(onChange, (step) => this.record(step))
  }

  /** Oldest first. With no id, the registry's. */
  trailOf(id: string | undefined): readonly Step[] {
    return this.trails.get(id) ?? []
  }

  /** Sorted by label, so that a row stays put while the store works. Only new keys are printed. */
  keys(): readonly ListedKey[] {
    const added = this.inspector.ids()
    const isRenamed = ({ id, label }: ListedKey): boolean =>
      this.inspector.mayBeRenamed(id) && label !== this.labelOf(id)
    const kept = this.listed.filter((key) => !isRenamed(key) && added.delete(key.id))
    if (added.size === 0 && kept.length === this.listed.length) return this.listed
    for (const id of added) kept.push({ id, label: this.labelOf(id) })
    return (this.listed = added.size > 0 ? kept.sort((a, b) => this.collator.compare(a.label, b.label)) : kept)
  }

  labelOf(id: string): string {
    return keyText(this.inspector.nameOf(id))
  }

  private record(step: Step): void {
    const { trails } = this
    const trail = trails.get(step.id) ?? []
    if (trail.push(step) > MOST_STEPS) trail.shift()
    trails.delete(step.id)
    trails.set(step.id, trail)
    if (step.region === 'write' || step.region === 'sync') this.writesRevision++
    for (const id of trails.keys()) {
      if (trails.size <= MOST_TRAILS) break
      if (id !== undefined && id !== this.selected) trails.delete(id)
    }
  }
}
