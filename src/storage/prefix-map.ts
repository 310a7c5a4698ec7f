interface Level<Value> {
  readonly parent: Level<Value> | undefined
  readonly name: string
  readonly entries: Map<string, Value>
  children?: Map<string, Level<Value>>
}

/** A map with a level for each `/` in its keys, so that finding the keys under `a/b/` visits no others. */
export class PrefixMap<Value> {
  readonly #root: Level<Value> = { parent: undefined, name: '', entries: new Map() }

  get(key: string): Value | undefined {
    return this.#levelOf(key)?.entries.get(key)
  }

  set(key: string, value: Value): void {
    this.#levelOf(key, true)?.entries.set(key, value)
  }

  delete(key: string): boolean {
    let level = this.#levelOf(key)
    if (!level?.entries.delete(key)) return false
    for (; level.parent && level.entries.size === 0 && !level.children?.size; level = level.parent) {
      level.parent.children?.delete(level.name)
    }
    return true
  }

  /** The keys that start with `prefix`, in no order. */
  keys(prefix: string): string[] {
    const top = this.#levelOf(prefix)
    if (!top) return []
    const rest = prefix.slice(prefix.lastIndexOf('/') + 1)
    const keys = [...top.entries.keys()].filter((key) => key.startsWith(prefix))
    const levels = [...(top.children?.values() ?? [])].filter(({ name }) => name.startsWith(rest))
    for (const level of levels) {
      for (const key of level.entries.keys()) keys.push(key)
      for (const child of level.children?.values() ?? []) levels.push(child)
    }
    return keys
  }

  #levelOf(key: string, create = false): Level<Value> | undefined {
    let level = this.#root
    for (let start = 0, end: number; (end = key.indexOf('/', start)) >= 0; start = end + 1) {
      const name = key.slice(start, end)
      let child = level.children?.get(name)
      if (!child) {
        if (!create) return undefined
        child = { parent: level, name, entries: new Map() }
        ;(level.children ??= new Map()).set(name, child)
      }
      level = child
    }
    return level
  }
}
