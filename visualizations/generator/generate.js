import { join } from 'node:path'
import { format, resolveConfig } from 'prettier'
import { root } from '../../scripts/project.js'
import { chartsModule } from './charts-module.js'
import { drawOverview } from './draw-overview.js'
import { drawRegion } from './draw-region.js'
import { readMachine } from './read-machine.js'
import { statelySource } from './stately-source.js'

const DIAGRAMS = 'visualizations/diagrams'
const STATELY = 'visualizations/stately'

/** The folders that hold nothing but output. */
export const OUTPUT_FOLDERS = [DIAGRAMS, STATELY]

const kebab = (name) => name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)

/**
 * Every generated file's text, by its path from the project's root.
 *
 * @param {import('xstate').AnyStateMachine[]} machines
 * @returns {Promise<Map<string, string>>}
 */
export async function generate(machines) {
  const files = new Map()
  const addCode = async (path, code) => {
    const filepath = join(root, path)
    files.set(path, await format(code, { ...(await resolveConfig(filepath)), filepath }))
  }
  const sorted = machines.toSorted((a, b) => (a.id < b.id ? -1 : 1))
  const charts = sorted.map(readMachine)
  for (const chart of charts) files.set(`${DIAGRAMS}/${kebab(chart.name)}.svg`, drawOverview(chart))
  const regions = distinctRegions(charts)
  for (const region of regions) files.set(`${DIAGRAMS}/${kebab(region.name)}-region.svg`, drawRegion(region))
  for (const machine of sorted) await addCode(`${STATELY}/${kebab(machine.id)}.js`, statelySource(machine))
  await addCode('visualizations/devtools/charts.generated.ts', chartsModule(charts, regions))
  return files
}

/** Machines share regions, and a shared one is drawn once. */
function distinctRegions(charts) {
  const byName = new Map()
  for (const region of charts.flatMap(({ regions }) => regions)) {
    if (JSON.stringify(byName.get(region.name) ?? region) !== JSON.stringify(region)) {
      throw new Error(`Two different regions are named "${region.name}", so they would share a picture. Rename one.`)
    }
    byName.set(region.name, region)
  }
  return [...byName.values()]
}
