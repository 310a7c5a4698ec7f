// Draws the machines as they are in the source now, and removes the pictures of those that are gone.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { root } from '../scripts/project.js'
import { generate, OUTPUT_FOLDERS } from './generator/generate.js'

// Not from dist: the build includes a file that this program writes.
const bundle = await build({
  entryPoints: [join(root, 'machines/index.ts')],
  bundle: true,
  format: 'esm',
  write: false,
})
const machines = await import(`data:text/javascript,${encodeURIComponent(bundle.outputFiles[0].text)}`)
const files = await generate(Object.values(machines))

for (const folder of OUTPUT_FOLDERS) {
  mkdirSync(join(root, folder), { recursive: true })
  for (const name of readdirSync(join(root, folder))) {
    if (!files.has(`${folder}/${name}`)) rmSync(join(root, folder, name))
  }
}
for (const [path, text] of files) writeFileSync(join(root, path), text)
console.log([...files.keys()].join('\n'))
