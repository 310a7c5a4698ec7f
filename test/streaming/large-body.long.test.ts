import { execFile } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { crc32 } from 'node:zlib'
import { buildSync } from 'esbuild'
import { expect, test } from 'vitest'
import { tempFolder } from '../storage/temp-folder.js'
import { listen } from './file-store.js'

const MB = 1_000_000

// The first, small download loads `fetch`, whose code is no cost of the body.
const program = `
  import { crc32 } from 'node:zlib'
  import { fileSource } from '../../adapters/file/index.js'
  import { createStore } from '../../src/index.js'
  const [folder, origin] = process.argv.slice(2)
  const files = fileSource(folder)
  const store = createStore({ fetcher: files.download((mb, { signal }) => fetch(origin + '/' + mb, { signal })), sourceOfTruth: files })
  await store.get(1)
  const before = process.memoryUsage.rss()
  let [size, sum] = [0, 0]
  for await (const chunk of (await store.get(500)).stream()) [size, sum] = [size + chunk.length, crc32(chunk, sum)]
  console.log(JSON.stringify({ size, sum, extra: process.resourceUsage().maxRSS * 1024 - before }))
`

test(
  'a 500 MB body goes to disk and back with under 100 MB of extra memory',
  { timeout: 180_000 },
  async ({ annotate }) => {
    const block = randomBytes(MB)
    const blocks = (count: number) => Array.from({ length: count }, () => block)
    const origin = await listen((request, response) =>
      Readable.from(blocks(Number(request.url!.slice(1)))).pipe(response),
    )
    const folder = tempFolder()
    const stdin = { contents: program, resolveDir: fileURLToPath(new URL('.', import.meta.url)) }
    const [bundle] = buildSync({ stdin, bundle: true, write: false, platform: 'node', format: 'esm' }).outputFiles
    writeFileSync(`${folder}.mjs`, bundle!.text)

    const { stdout } = await promisify(execFile)(process.execPath, [`${folder}.mjs`, folder, origin], {
      timeout: 170_000,
    })
    const { size, sum, extra } = JSON.parse(stdout)
    await annotate(`${Math.round(extra / MB)} MB of extra memory at the peak`)
    expect([size, sum]).toEqual([500 * MB, blocks(500).reduce((total, one) => crc32(one, total), 0)])
    expect(extra).toBeLessThan(100 * MB)
  },
)
