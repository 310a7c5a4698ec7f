import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { entries, root } from '../../../scripts/project.js'

/** One script, for a page or a worker, that puts a module's exports in the global `app`. It uses our source, not dist. */
export async function bundlePage(entry: URL) {
  const sources = new Map(
    entries.map(({ name, code }) => [name, code.replace(/dist[\\/](?!.*dist[\\/])(.*)js$/, '$1ts')]),
  )
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(entry)],
    absWorkingDir: root,
    bundle: true,
    globalName: 'app',
    jsx: 'automatic',
    write: false,
    logLevel: 'silent',
    plugins: [
      {
        name: 'storechart-source',
        setup: (bundler) =>
          bundler.onResolve({ filter: /^storechart(\/|$)/ }, ({ path }) => ({ path: sources.get(path) })),
      },
    ],
  })
  return outputFiles[0]!.text
}
