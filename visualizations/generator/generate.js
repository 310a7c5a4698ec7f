import { join } from 'node:path'
import { format, resolveConfig } from 'prettier'
import { root } from '../../scripts/project.js'
import { chartsModule } from './charts-module.js'
import { drawOverview } from './draw-overview.js'
import { drawRegion } from './draw-region.js'
import { loadMachines } from './load-machines.js'
import { readMachine } from './read-machine.js'
import { statelySource } from './stately-source.js'

const DIAGRAMS = 'visualizations/diagrams'
const STATELY = 'visualizations/stately'

/** The folders that hold nothing but output. */
export const OUTPUT_FOLDERS = [DIAGRAMS, STATELY]

/** The package does not export these, and the devtools do not show them. */
const PRIVATE_MACHINES = ['machines/live/live-machine.ts', 'machines/pager/pager-machine.ts']

const kebab = (name) => name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)

/**
 * Every generated file's text, by its path from the project's root.
 *
 * @param {import('xstate').AnyStateMachine[]} machines The exported ones. The private ones are drawn beside them.
 * @returns {Promise<Map<string, string>>}
 */
export async function generate(machines) {
  const files = new Map()
  const addCode = async (path, code) => {
    const filepath = join(root, path)
    files.set(path, await format(code, { ...(await resolveConfig(filepath)), filepath }))
  }
  const exported = machines.toSorted((a, b) => (a.id < b.id ? -1 : 1))
  const all = [...exported, ...(await loadMachines(PRIVATE_MACHINES))]
  const charts = all.map(readMachine)
  for (const chart of charts) {
    const svg = chart.regions ? drawOverview(chart) : drawRegion(chart, 'machine')
    files.set(`${DIAGRAMS}/${kebab(chart.name)}.svg`, svg)
  }
  for (const region of distinctRegions(charts))
    files.set(`${DIAGRAMS}/${kebab(region.name)}-region.svg`, drawRegion(region))
  for (const machine of all) await addCode(`${STATELY}/${kebab(machine.id)}.js`, statelySource(machine))
  const shown = charts.slice(0, exported.length)
  await addCode('visualizations/devtools/charts.generated.ts', chartsModule(shown, distinctRegions(shown)))
  return files
}

/** Machines share regions, and a shared one is drawn once. */
function distinctRegions(charts) {
  const byName = new Map()
  for (const region of charts.flatMap(({ regions }) => regions ?? [])) {
    if (JSON.stringify(byName.get(region.name) ?? region) !== JSON.stringify(region)) {
      throw new Error(`Two different regions are named "${region.name}", so they would share a picture. Rename one.`)
    }
    byName.set(region.name, region)
  }
  return [...byName.values()]
}
