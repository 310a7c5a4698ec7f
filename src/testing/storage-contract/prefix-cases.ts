import { show } from '../../options/check-options.js'
import { awkwardKeys, longKey } from './awkward-keys.js'
import { same } from './checks.js'
import type { Cases } from './fixture.js'

const under = (prefix: string, keys: string[]): string[] => keys.filter((key) => key.startsWith(prefix)).sort()
const outside = (prefix: string, keys: string[]): string[] => keys.filter((key) => !key.startsWith(prefix)).sort()

export const prefixCases: Cases = {
  async 'any text is a key of its own, and every prefix lists exactly its keys'({ open }) {
    const storage = open()
    const keys = awkwardKeys()
    await Promise.all(keys.map((key, index) => storage.set(key, index)))
    for (const [index, key] of keys.entries()) same(await storage.get(key), index, `the record ${show(key)}`)
    for (const prefix of [...keys, 'x', 'c', '*', '1/2/3/4/', '1/2/3/4/5/', `${longKey()}/`, 'a/x', 'none/']) {
      same(await storage.list(prefix), under(prefix, keys), `the keys under ${show(prefix)}`)
    }
  },

  async 'clear removes the keys with the prefix and no others'({ open }) {
    const storage = open()
    let left = awkwardKeys()
    await Promise.all(left.map((key) => storage.set(key, 1)))
    for (const prefix of ['\uFFFD', '%', '_', '*', '[a]', 'a/', '1/2/3/4/5/', `${longKey()}1`, 'c', 'x', '/', '']) {
      await storage.clear(prefix)
      left = outside(prefix, left)
      same(await storage.list(''), left, `the keys after clearing ${show(prefix)}`)
    }
  },

  async 'generated keys and prefixes behave as a sorted set of strings'({ open }) {
    const storage = open()
    const units = ['/', '/', 'a', 'A', '\uFFFD', 'x'.repeat(130)]
    // A fixed seed, so that a failure happens again.
    let seed = 1
    const below = (limit: number): number => (seed = (seed * 48_271) % 2_147_483_647) % limit
    const text = (): string => Array.from({ length: below(9) }, () => units[below(units.length)]).join('')
    for (let round = 0; round < 30; round++) {
      const first = text()
      const keys = [...new Set([first, ...Array.from({ length: below(8) }, text)])]
      const prefix = first.slice(0, below(first.length + 1))
      await storage.clear('')
      await Promise.all(keys.map((key) => storage.set(key, 1)))
      same(await storage.list(prefix), under(prefix, keys), `the keys under ${show(prefix)}`)
      await storage.clear(prefix)
      same(await storage.list(''), outside(prefix, keys), `the keys after clearing ${show(prefix)}`)
    }
  },
}
