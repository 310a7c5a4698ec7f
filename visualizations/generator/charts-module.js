import { triggerOf } from './read-machine.js'
import { sketchRegion } from './sketch-region.js'

/** The source of the module from which the devtools draw, so that they need no layout engine. */
export function chartsModule(charts, regions) {
  const sketches = []
  for (const region of regions) {
    const { width, height, boxes, arrows } = sketchRegion(region)
    const sketch = {
      name: region.name,
      description: region.description,
      width,
      height,
      states: boxes.map((box) => [box.name, box.kind, box.x, box.y, box.width, box.height, box.description]),
      arrows: arrows.map(({ from, to, moves, path }) => [from, to, moves.map(triggerOf).join(', '), path]),
    }
    sketches.push(`const ${region.name}: RegionSketch = ${JSON.stringify(sketch)}`)
  }
  const machines = charts.map((chart) => `${chart.name}: [${chart.regions.map(({ name }) => name).join()}]`)
  return `// Written by \`npm run visualize\`.
import type { RegionSketch } from './region-sketch.js'

${sketches.join('\n\n')}

/** The regions of each machine, by its id. */
export const CHARTS: Readonly<Record<string, readonly RegionSketch[]>> = { ${machines.join()} }`
}
