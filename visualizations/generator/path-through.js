/** SVG path data for a line of right angles, with its corners rounded. */
export function pathThrough(points) {
  const distance = (a, b) => Math.abs(a.x - b.x) + Math.abs(a.y - b.y)
  const toward = (from, to, by) => `${from.x + Math.sign(to.x - from.x) * by} ${from.y + Math.sign(to.y - from.y) * by}`
  const steps = points.map((point, index) => {
    const [before, after] = [points[index - 1], points[index + 1]]
    if (!before || !after) return `${before ? 'L' : 'M'}${point.x} ${point.y}`
    const radius = Math.min(5, distance(before, point) >> 1, distance(point, after) >> 1)
    return `L${toward(point, before, radius)}Q${point.x} ${point.y} ${toward(point, after, radius)}`
  })
  return steps.join('')
}
