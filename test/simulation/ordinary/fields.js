/**
 * The fields that the oracle follows. `tag` says which item it is. The server gives `owner` a default, leaves it and
 * `note` out of summaries, and never gives `secret` back.
 */
export const FIELDS = ['tag', 'title', 'note', 'done', 'meta.color', 'meta.size', 'owner', 'secret']

export function fieldOf(item, field) {
  const [name, inner] = field.split('.')
  return inner ? item?.[name]?.[inner] : item?.[name]
}

/** `undefined` removes the field. */
export function setField(item, field, value) {
  const [name, inner] = field.split('.')
  const [parent, last] = inner ? [(item[name] ??= {}), inner] : [item, name]
  if (value === undefined) delete parent[last]
  else parent[last] = value
}

/** A field's value as the server means it: text is trimmed, and `null` is no value. */
export function meaningOf(item, field) {
  const value = fieldOf(item, field) ?? undefined
  return typeof value === 'string' ? value.trim() : value
}

export function changesBetween(before, after) {
  return FIELDS.filter((field) => fieldOf(before, field) !== fieldOf(after, field)).map((field) => ({
    field,
    from: meaningOf(before, field),
    to: meaningOf(after, field),
  }))
}

/** A plain copy, of a draft too. */
export const copyOf = (item) => item && JSON.parse(JSON.stringify(item))
