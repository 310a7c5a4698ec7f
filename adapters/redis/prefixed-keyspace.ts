import { StoreError } from '../../src/index.js'
import { show } from '../../src/options/check-options.js'
import { type Connection, keysAt, type Keyspace, keyspaceAt } from './keyspace.js'
import type { Notice } from './notice-feed.js'
import { messageOf, redisError } from './redis-error.js'
import { NAMES } from './scripts.js'
import type { Warn } from './warnings.js'

const RETRY_AFTER = 500

/** A store's name with its slash. The keys that have no slash share the empty name. */
const nameOf = (key: string): string => key.slice(0, key.indexOf('/') + 1)

/**
 * The keyspace behind a node-redis client's `keyPrefix`. Storechart 0.1 ignored that, so a store whose only records lie
 * outside it stays there, with its locks and notices, or its pending writes would never be sent.
 */
export function prefixedKeyspace(keyPrefix: string, base: string, connection: Connection, warn: Warn): Keyspace {
  const [prefixed, unprefixed] = [keyspaceAt(keyPrefix + base, connection), keyspaceAt(base, connection)]
  let finding: Promise<Set<string>> | undefined

  async function namesAt(start: string): Promise<string[]> {
    return ((await connection.runner.run(NAMES, keysAt(start), [])) as unknown[]).map(String)
  }

  async function findUnmoved(): Promise<Set<string>> {
    const [inside, outside] = await Promise.all([namesAt(keyPrefix + base), namesAt(base).catch(noneIfNotOurs)])
    const unmoved = new Set(outside)
    for (const name of inside) unmoved.delete(name)
    for (const name of unmoved) {
      const error = unmovedError(name, keyPrefix, base)
      warn(error, ({ prefix }) => nameOf(prefix) === name || (nameOf(prefix) === '' && name.startsWith(prefix)))
    }
    return unmoved
  }

  /** The names that stay outside. They are found once, so that no store changes place while it runs. */
  function unmovedNames(code: 'STORAGE_READ' | 'STORAGE_WRITE'): Promise<Set<string>> {
    finding ??= findUnmoved().catch((error: unknown) => {
      finding = undefined
      throw error
    })
    return finding.catch((error: unknown) => {
      throw redisError(code, error)
    })
  }

  async function placeOf(key: string, code: 'STORAGE_READ' | 'STORAGE_WRITE' = 'STORAGE_WRITE'): Promise<Keyspace> {
    return (await unmovedNames(code)).has(nameOf(key)) ? unprefixed : prefixed
  }

  function follow(tell: (notice: Notice) => void): () => void {
    let isStopped = false
    const stops = [prefixed.follow(tell)]
    async function start(hasMissed: boolean): Promise<void> {
      const unmoved = await unmovedNames('STORAGE_READ').catch(() => {})
      if (isStopped) return
      if (!unmoved) return void setTimeout(() => isStopped || void start(true), RETRY_AFTER).unref()
      if (unmoved.size === 0) return
      const tellIfUnmoved = (notice: Notice): void => {
        const name = 'key' in notice ? nameOf(notice.key) : nameOf(notice.prefix) || undefined
        if (name === undefined || unmoved.has(name)) tell(notice)
      }
      stops.push(unprefixed.follow(tellIfUnmoved))
      if (hasMissed) tell({ prefix: '' })
    }
    void start(false)
    return () => {
      isStopped = true
      for (const stop of stops) stop()
    }
  }

  return {
    get: async (key) => (await placeOf(key, 'STORAGE_READ')).get(key),
    set: async (key, text, how) => (await placeOf(key)).set(key, text, how),
    delete: async (key, how) => (await placeOf(key)).delete(key, how),
    async move(from, to, how) {
      const [source, target] = await Promise.all([placeOf(from), placeOf(to)])
      if (source === target) return source.move(from, to, how)
      const text = await source.get(from)
      if (text === undefined) return
      // In this order a crash leaves two copies, never none.
      await target.set(to, text, how)
      await source.delete(from, how)
    },
    list,
    async clear(prefix, how) {
      if (nameOf(prefix)) return (await placeOf(prefix)).clear(prefix, how)
      // Records outside that are not ours belong to a client with no `keyPrefix`.
      for (const name of await unmovedNames('STORAGE_WRITE')) {
        if (name && name.startsWith(prefix)) await unprefixed.clear(name, how)
        if (name) continue
        for (const key of await unprefixed.list(prefix)) if (!nameOf(key)) await unprefixed.delete(key, how)
      }
      await prefixed.clear(prefix, how)
    },
    follow,
    // The lock itself refuses a name that is no text.
    lock: async (name, options) => (await placeOf(String(name))).lock(name, options),
  }

  async function list(prefix: string): Promise<string[]> {
    if (nameOf(prefix)) return (await placeOf(prefix, 'STORAGE_READ')).list(prefix)
    const unmoved = await unmovedNames('STORAGE_READ')
    const [inside, outside] = await Promise.all([
      prefixed.list(prefix),
      unmoved.size > 0 ? unprefixed.list(prefix) : [],
    ])
    return [...inside.filter((key) => !unmoved.has(nameOf(key))), ...outside.filter((key) => unmoved.has(nameOf(key)))]
  }
}

/** An ACL may keep the client inside its prefix, or the keys outside may be someone else's. */
function noneIfNotOurs(error: unknown): string[] {
  if (/NOPERM|WRONGTYPE/.test(messageOf(error))) return []
  throw error
}

function unmovedError(name: string, keyPrefix: string, base: string): StoreError {
  return new StoreError(
    'INVALID_OPTION',
    `The client's keyPrefix ${show(keyPrefix)} is not applied to the records of ${show(name.slice(0, -1))}, because ` +
      `Redis already has them without it, in "${base}records". They stay in use, shared with every client that finds ` +
      'them there. To move them, see "Key prefixes" in docs/redis.md.',
  )
}
