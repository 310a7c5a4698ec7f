import { StoreError } from '../../src/index.js'

/** The change was refused because its lock had lapsed. */
export class Fenced extends Error {}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))

export function redisError(code: 'STORAGE_READ' | 'STORAGE_WRITE', cause: unknown): StoreError {
  if (cause instanceof StoreError) return cause
  const verb = code === 'STORAGE_READ' ? 'read' : 'write to'
  return new StoreError(code, `Cannot ${verb} the Redis storage (${messageOf(cause)}). ${adviceFor(cause)}`, { cause })
}

function adviceFor(error: unknown): string {
  if (error instanceof Fenced) return 'Nothing was changed. Try again, and raise "lease" if this process often stalls.'
  if (/\bOOM\b/.test(messageOf(error))) return 'Free some memory in Redis, or raise its maxmemory.'
  if (messageOf(error).includes('WRONGTYPE')) return 'Something else uses these keys. Choose another "prefix".'
  return 'Check that Redis is up, and that the client is connected to a primary and may run scripts.'
}
