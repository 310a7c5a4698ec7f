// Prints what each import adds to a browser bundle, minified and gzipped, and fails if one is over its limit.
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { root } from './project.js'

/** In bytes. A peer has no limit: it is there for comparison. */
const IMPORTS = [
  { names: 'createStore', from: 'storechart', limit: 41_000 },
  { names: 'createMutableStore', from: 'storechart', limit: 60_000 },
  { names: 'createCache', from: 'storechart/cache', limit: 4000 },
  { names: 'setup, createActor, assign, raise, enqueueActions', from: 'xstate' },
  { names: 'Immer, enableMapSet', from: 'immer' },
  { names: 'QueryClient, QueryObserver, MutationObserver', from: '@tanstack/query-core' },
]

for (const { names, from, limit = Infinity } of IMPORTS) {
  const { outputFiles } = await build({
    stdin: { contents: `export { ${names} } from '${from}'`, resolveDir: root },
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
    define: { 'process.env.NODE_ENV': '"production"' },
  })
  const size = gzipSync(outputFiles[0].contents, { level: 9 }).length
  const verdict = limit === Infinity ? '' : `, ${size > limit ? 'OVER' : 'within'} its limit of ${limit / 1000} kB`
  console.log(`${names} from ${from}: ${(size / 1000).toFixed(1)} kB${verdict}`)
  if (size > limit) process.exitCode = 1
}
