// Draws the machines as they are in the source now, and removes the pictures of those that are gone.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../scripts/project.js'
import { generate, OUTPUT_FOLDERS } from './generator/generate.js'
import { loadMachines } from './generator/load-machines.js'

const files = await generate(await loadMachines(['machines/index.ts']))

for (const folder of OUTPUT_FOLDERS) {
  mkdirSync(join(root, folder), { recursive: true })
  for (const name of readdirSync(join(root, folder))) {
    if (!files.has(`${folder}/${name}`)) rmSync(join(root, folder, name))
  }
}
for (const [path, text] of files) writeFileSync(join(root, path), text)
console.log([...files.keys()].join('\n'))
