// The charts' descriptions are for people and tools. In dist only `storechart/machines` has them, so a store carries none.
import { SyntaxKind } from 'typescript/ast'
import { loadMachines } from '../../visualizations/generator/load-machines.js'

export const MACHINES_ENTRY = 'machines/index.ts'

/** The edits that take the descriptions out of a chart's file. */
export function withoutDescriptions(node, edits = []) {
  if (node.kind === SyntaxKind.PropertyAssignment && node.name.text === 'description') edits.push({ node, text: '' })
  else node.forEachChild((child) => void withoutDescriptions(child, edits))
  return edits
}

/** The entry's code, changed so that it puts the descriptions back on each machine that it exports. */
export async function describingEntry(code) {
  const described = (await loadMachines([MACHINES_ENTRY])).map((machine) => {
    const texts = JSON.stringify(Object.fromEntries(descriptionsIn(machine.root)), null, 2)
    return `export const ${machine.id}Machine = /* @__PURE__ */ describe(${machine.id}, ${texts});`
  })
  const imports = code.replace(/^export \{ (\w+)Machine \}/gm, 'import { $1Machine as $1 }')
  return [imports, describe, ...described, ''].join('\n')
}

const descriptionsIn = ({ id, description, states }) => [
  [id, description],
  ...Object.values(states).flatMap(descriptionsIn),
]

/** It runs in dist. The machine is changed in place, so that it stays the one that stores run. */
function describe(machine, texts) {
  for (const [id, description] of Object.entries(texts)) {
    const node = machine.getStateNodeById(id)
    node.description = node.config.description = description
  }
  return machine
}
