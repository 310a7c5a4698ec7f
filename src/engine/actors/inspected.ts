import type { InspectionEvent } from 'xstate'
import { isObject } from '../../options/check-options.js'

const MOST_PARTS = 100
const MOST_CHARACTERS = 100

/**
 * Inspectors turn every event and snapshot into JSON, and with whole values in them one fetch of a long list takes
 * seconds. So the charts get this as their context's `toJSON`, and events are cut short in the same way.
 */
export function toJSON(this: object): object {
  return Object.fromEntries(Object.entries(this).map(([name, value]) => [name, excerpt(value)]))
}

export function abridged(inspected: InspectionEvent): InspectionEvent {
  if (inspected.type !== '@xstate.event' && inspected.type !== '@xstate.snapshot') return inspected
  return { ...inspected, event: { ...toJSON.call(inspected.event), type: inspected.event.type } }
}

/** The start of a value, which JSON can hold whatever its size, and even if it has a cycle. */
function excerpt(root: unknown): unknown {
  const seen = new Set<object>()
  let left = MOST_PARTS
  const cut = (value: unknown): unknown => {
    left--
    if (typeof value === 'function') return undefined
    if (typeof value === 'bigint') return `${value}n`
    if (typeof value === 'string' && value.length > MOST_CHARACTERS) return `${value.slice(0, MOST_CHARACTERS)}…`
    if (!isObject(value)) return value
    if (value instanceof Error) return cut(`${value.name}: ${value.message}`)
    if (ArrayBuffer.isView(value) || seen.has(value)) return '…'
    seen.add(value)
    if (typeof value.toJSON === 'function' && value.toJSON !== toJSON) return cut(value.toJSON())
    const parts: [string | number, unknown][] = []
    for (const name of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      parts.push([name, left > 0 ? cut(value[name]) : '…'])
      if (left <= 0 && parts.at(-1)![1] === '…') break
    }
    seen.delete(value)
    return Array.isArray(value) ? parts.map(([, part]) => part) : Object.fromEntries(parts)
  }
  return cut(root)
}
