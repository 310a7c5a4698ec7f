import { isRecord } from '../transport/json-body.js'
import { type StandardSchema, validate } from '../transport/standard-schema.js'
import { placesIn } from '../writes/find-resource.js'
import type { Rest } from './rest-options.js'

export function isId(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint'
}

/** The item in the body of its own URL: the body, unless that has no id and one member of it has that id. */
function itemIn({ readItem, idField }: Rest, body: unknown, id: unknown): unknown {
  if (readItem) return readItem(body)
  const items = placesIn(body)
    .map((pick) => pick(body))
    .filter((part) => isRecord(part) && isId(part[idField]) && String(part[idField]) === String(id))
  return isRecord(body) && isId(body[idField]) ? body : (items[0] ?? body)
}

/** The schema of such a body. The app's own may take an item out of its envelope, so it has the first look. */
export function itemSchema(rest: Rest, id: unknown): StandardSchema<unknown> {
  async function check(body: unknown): ReturnType<typeof validate> {
    const whole = rest.schema && !rest.readItem ? await validate(rest.schema, body) : undefined
    const isItem = whole && !whole.issues && isRecord(whole.value) && isId(whole.value[rest.idField])
    return isItem ? whole : validate(rest.schema, itemIn(rest, body, id))
  }
  return { '~standard': { validate: check } }
}
