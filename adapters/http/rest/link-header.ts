import type { Exchange } from '../transport/exchange.js'
import { resolve } from '../transport/redirects.js'

/** The targets in an answer's `Link` header, by relation (RFC 8288, 3). The first of each relation counts. */
export function linksOf({ headers, base }: Exchange): Map<string, URL> {
  const links = new Map<string, URL>()
  // A target and a quoted value may both hold commas and semicolons.
  const found = (headers.get('link') ?? '').matchAll(/<([^<>]*)>((?:"(?:[^"\\]|\\.)*"|[^",<])*)/g)
  for (const [, target = '', parameters = ''] of found) {
    const pairs = [...parameters.matchAll(/;\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;\s]*))/g)]
    const rel = pairs.find(([, name]) => name!.toLowerCase() === 'rel')
    const address = resolve(target, base)
    for (const relation of (rel?.[2] ?? rel?.[3] ?? '').toLowerCase().split(/\s+/)) {
      const name = relation === 'previous' ? 'prev' : relation
      if (address && !links.has(name)) links.set(name, address)
    }
  }
  return links
}
