import ELK from 'elkjs'
import { pathThrough } from './path-through.js'

const LAYERED = {
  'elk.algorithm': 'layered',
  'elk.direction': 'DOWN',
  'elk.edgeRouting': 'ORTHOGONAL',
  'elk.padding': '[top=2,left=2,bottom=2,right=2]',
  'elk.layered.cycleBreaking.strategy': 'MODEL_ORDER',
  'elk.layered.nodePlacement.strategy': 'NETWORK_SIMPLEX',
  'elk.layered.thoroughness': 30,
}

/**
 * Places boxes from the top down, and routes arrows between them with their labels on the line. Each comes back with
 * what it had, and its place in whole pixels.
 */
export async function layOut(boxes, arrows, options) {
  const graph = await new ELK().layout({
    id: 'graph',
    layoutOptions: { ...LAYERED, ...options },
    children: inReadingOrder(boxes).map(({ name, width, height }) => ({ id: name, width, height })),
    edges: arrows.map(({ from, to, label }) => ({
      id: `${from}>${to}`,
      sources: [from],
      targets: [to],
      labels: label ? [{ text: to, ...label, layoutOptions: { 'elk.edgeLabels.inline': from !== to } }] : [],
    })),
  })
  const at = ({ x, y }) => ({ x: Math.round(x), y: Math.round(y) })
  return {
    width: Math.ceil(graph.width),
    height: Math.ceil(graph.height),
    boxes: boxes.map((box) => ({ ...box, ...at(graph.children.find(({ id }) => id === box.name)) })),
    arrows: arrows.map((arrow) => {
      const { sections, labels } = graph.edges.find(({ id }) => id === `${arrow.from}>${arrow.to}`)
      const { startPoint, bendPoints = [], endPoint } = sections[0]
      const path = pathThrough([startPoint, ...bendPoints, endPoint].map(at))
      return { ...arrow, path, label: arrow.label && { ...arrow.label, ...at(labels[0]) } }
    }),
  }
}

/** An arrow to an earlier box points up. A state that many share transitions from comes first, and the end last. */
function inReadingOrder(boxes) {
  const rank = ({ kind }) => ({ any: -2, initial: -1, final: 1 })[kind] ?? 0
  return boxes.toSorted((a, b) => rank(a) - rank(b))
}
