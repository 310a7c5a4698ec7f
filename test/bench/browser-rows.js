import { fileURLToPath, pathToFileURL } from 'node:url'
import { build } from 'esbuild'

const here = (path) => fileURLToPath(new URL(path, import.meta.url))

/** The tests' harness is TypeScript, which this version of Node cannot import. */
async function loadHarness() {
  const outfile = here('../../node_modules/.cache/bench-harness.mjs')
  const contents = ['find-chromium', 'launch-chromium', 'serve-page']
    .map((name) => `export * from './${name}.ts'`)
    .join('\n')
  await build({
    stdin: { contents, resolveDir: here('../browser/harness') },
    bundle: true,
    packages: 'external',
    format: 'esm',
    platform: 'node',
    outfile,
  })
  return import(pathToFileURL(outfile).href)
}

async function runInChromium(name) {
  const { findChromium, HOW_TO_GET_CHROMIUM, launchChromium, servePage } = await loadHarness()
  if (!findChromium()) throw new Error(`This row needs a browser. ${HOW_TO_GET_CHROMIUM}`)
  const define = { 'process.env.NODE_ENV': '"production"', 'process.env.BENCH_CLOCK': '"wall"' }
  const { outputFiles } = await build({
    entryPoints: [here('page.js')],
    bundle: true,
    minify: true,
    globalName: 'app',
    write: false,
    define,
  })
  const [server, browser] = await Promise.all([servePage(outputFiles[0].text), launchChromium(findChromium())])
  try {
    const tab = await browser.context.newPage()
    await tab.goto(server.origin)
    return await tab.evaluate((row) => globalThis.app.run(row), name)
  } finally {
    await browser.close()
    server.close()
  }
}

const row = (title, name) => ({ title: `Chromium: ${title}`, unit: 'µs', run: () => runInChromium(name) })

export const browserRows = {
  'browser-hit': row('memory hit', 'hit'),
  'browser-cold': row('cold `get`, no storage', 'cold'),
  'browser-cold-stored': row('cold `get`, stored in IndexedDB before it resolves', 'coldStored'),
  'browser-cold-burst': row('1,000 keys, read cold at once and stored in IndexedDB', 'coldBurst'),
  'browser-persist': row('persist one change among 10,000 keys in IndexedDB', 'persist'),
}
