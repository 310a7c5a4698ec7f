import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { configDefaults, defineConfig } from 'vitest/config'

const { exports } = JSON.parse(readFileSync(new URL('package.json', import.meta.url), 'utf8'))

/** Tests import the package by its name, as users do, and get the source behind each entry, or else its build. */
function aliases(isBuilt: boolean) {
  const pathOf = (built: string) =>
    fileURLToPath(new URL(isBuilt ? built : built.replace('dist/', '').replace(/js$/, 'ts'), import.meta.url))
  const entries = Object.entries<{ default?: string }>(exports).flatMap(([subpath, target]) =>
    target.default ? { find: new RegExp(`^storechart${subpath.slice(1)}$`), replacement: pathOf(target.default) } : [],
  )
  // The path tests import the charts that have no entry by their files.
  return [...entries, { find: /^(?:\.\.\/)+machines\//, replacement: pathOf('dist/machines/') }]
}

/** `npm test` leaves out the suites that wait on a browser, real servers, child processes or many seeds. */
const quick = {
  exclude: [...configDefaults.exclude, '**/*.long.test.*', 'test/servers/**'],
  maxWorkers: '100%',
  // Node loads the build faster than Vite does, but only Vite can swap the version of React under it.
  server: { deps: { external: [/\/dist\/(?!adapters\/react)/] } },
}

export default defineConfig(({ mode }) => ({
  // The build renames internal members, so `npm test` runs what it wrote.
  resolve: { alias: aliases(mode === 'quick') },
  test: {
    include: ['test/**/*.test.{ts,tsx}'],
    testTimeout: 20_000,
    env: mode === 'soak' ? { SOAK: '1' } : {},
    ...(mode === 'quick' && quick),
  },
}))
