import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { configDefaults, defineConfig } from 'vitest/config'

const { exports } = JSON.parse(readFileSync(new URL('package.json', import.meta.url), 'utf8'))

// Tests import the package by its name, as users do, and get the source behind each entry.
const alias = Object.entries<{ default?: string }>(exports).flatMap(([subpath, target]) =>
  target.default
    ? {
        find: new RegExp(`^storechart${subpath.slice(1)}$`),
        replacement: fileURLToPath(new URL(target.default.replace('dist/', '').replace(/js$/, 'ts'), import.meta.url)),
      }
    : [],
)

/** `npm test` leaves out the suites that wait on a browser, real servers, child processes or many seeds. */
const quick = { exclude: [...configDefaults.exclude, '**/*.long.test.*', 'test/servers/**'], maxWorkers: '100%' }

export default defineConfig(({ mode }) => ({
  resolve: { alias },
  test: {
    include: ['test/**/*.test.{ts,tsx}'],
    testTimeout: 20_000,
    env: mode === 'soak' ? { SOAK: '1' } : {},
    ...(mode === 'quick' && quick),
  },
}))
