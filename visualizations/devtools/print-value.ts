const DEEPEST = 8
const MOST_MEMBERS = 100
const LONGEST_STRING = 1000

/** A value as text on one line, cut at about `most` characters. */
export function printLine(value: unknown, most: number): string {
  const text = print(value, most, '')
  return text.length > most ? `${text.slice(0, most)}…` : text
}

/** A value as indented text of bounded length, however large, deep or cyclic it is. */
export function printValue(value: unknown): string {
  return print(value, 20_000, '  ')
}

function print(root: unknown, most: number, indent: string): string {
  const ancestors: object[] = []
  let left = most
  const spend = (text: string): string => ((left -= text.length + 2), text)

  function visit(value: unknown): string {
    try {
      const atom = atomOf(value)
      if (atom !== undefined) return spend(atom)
      if (ancestors.includes(value as object)) return spend('[circular]')
      return ancestors.length < DEEPEST ? visitMembers(value as object) : spend('…')
    } catch {
      return spend('[unreadable]')
    }
  }

  function visitMembers(value: object): string {
    const [open, close, count, members] = membersOf(value, visit)
    const margin = indent.repeat(ancestors.push(value))
    const parts: string[] = []
    try {
      spend(open)
      for (const member of members) {
        if (left <= 0 || parts.length === MOST_MEMBERS) break
        left -= margin.length
        parts.push(member())
      }
    } finally {
      ancestors.pop()
    }
    if (parts.length < count) parts.push(`… ${count - parts.length} more`)
    const line = parts.join(', ')
    if (indent && line.length > 40) {
      return `${open}\n${margin}${parts.join(`,\n${margin}`)}\n${margin.slice(indent.length)}${close}`
    }
    return close === '}' && line ? `${open} ${line} }` : open + line + close
  }

  function* propertiesOf(value: object, names: string[]): Generator<() => string> {
    for (const name of names) {
      const property = Object.getOwnPropertyDescriptor(value, name)!
      // Looking must not run the app's code.
      yield () =>
        `${spend(/^[a-z_$][\w$]{0,99}$/i.test(name) ? name : quote(name))}: ${property.get ? '[getter]' : visit(property.value)}`
    }
  }

  function membersOf(value: object, show: typeof visit): [string, string, number, Iterable<() => string>] {
    const name = (Object.getPrototypeOf(value) as object | null)?.constructor?.name ?? 'Object'
    if (value instanceof Map) return ['Map {', '}', value.size, lazily(value, ([k, v]) => `${show(k)} => ${show(v)}`)]
    if (value instanceof Set) return ['Set {', '}', value.size, lazily(value, show)]
    if (Array.isArray(value)) return ['[', ']', value.length, lazily(value, show)]
    if (ArrayBuffer.isView(value) && 'length' in value) {
      return [`${name} [`, ']', (value as Uint8Array).length, lazily(value as Uint8Array, show)]
    }
    const names = Object.keys(value)
    return [name === 'Object' ? '{' : `${name} {`, '}', names.length, propertiesOf(value, names)]
  }

  return visit(root)
}

function* lazily<T>(members: Iterable<T>, show: (member: T) => string): Generator<() => string> {
  for (const member of members) yield () => show(member)
}

function atomOf(value: unknown): string | undefined {
  if (typeof value === 'string') return quote(value)
  if (typeof value === 'bigint') return `${value}n`
  if (typeof value === 'function') return '[function]'
  if (typeof value !== 'object' || value === null) return String(value)
  if (value instanceof Date) return `Date(${value.toJSON() ?? 'invalid'})`
  if (value instanceof Error) return `${value.name}: ${value.message.slice(0, LONGEST_STRING)}`
  if (value instanceof ArrayBuffer) return `ArrayBuffer(${value.byteLength} bytes)`
  return value instanceof RegExp || value instanceof URL ? value.toString().slice(0, LONGEST_STRING) : undefined
}

function quote(text: string): string {
  const rest = text.length - LONGEST_STRING
  return JSON.stringify(text.slice(0, LONGEST_STRING)) + (rest > 0 ? `… ${rest} more characters` : '')
}
