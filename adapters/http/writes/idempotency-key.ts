/**
 * A server answers a key that it knows with what it answered before, or refuses it with another body. So a request that
 * differs from the write's plain one has a key of its own, which is the same each time and has the shape of the write id.
 */
export function idempotencyKeyOf(writeId: string, differences: string): string {
  if (differences === '') return writeId
  const text = `${writeId} ${differences}`
  // 32-bit FNV-1a.
  let hash = 0x811c9dc5
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193)
  return writeId.slice(0, -8) + (hash >>> 0).toString(16).padStart(8, '0')
}
