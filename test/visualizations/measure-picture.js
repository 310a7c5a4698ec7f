/** Puts a picture in the page. */
export function show(source) {
  const picture = new DOMParser().parseFromString(source, 'image/svg+xml').documentElement
  document.body.replaceChildren(picture)
}

const all = (selector, within = document) => [...within.querySelectorAll(selector)]
const boxOf = (element) => element.getBoundingClientRect()
const nameOf = (element) => element.parentElement.dataset.state ?? element.textContent
const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom
const holds = (a, b) => a.left <= b.left && b.right <= a.right && a.top <= b.top && b.bottom <= a.bottom

/** Everything that overlaps or sticks out, as the browser has laid the picture out with real fonts. */
export function collisions() {
  const found = []
  const frames = all('.state > rect:first-of-type')
  const loose = all('text').filter((text) => !text.closest('.state'))
  for (const group of [all('text'), [...frames, ...loose]]) {
    const boxes = group.map(boxOf)
    for (const [i, a] of boxes.entries()) {
      for (let j = 0; j < i; j++) if (meet(a, boxes[j])) found.push(`${nameOf(group[i])} overlaps ${nameOf(group[j])}`)
    }
  }
  for (const element of [...all('text'), ...frames]) {
    const frame = element.matches('text') && element.closest('.state, .label')?.querySelector('rect')
    if (!holds(boxOf(frame || document.querySelector('.ground')), boxOf(element)))
      found.push(`${nameOf(element)} sticks out`)
  }
  const obstacles = [...frames, ...loose].map((element) => [element, boxOf(element)])
  for (const arrow of all('.arrow')) {
    const { from, to } = arrow.dataset
    const points = pointsOf(arrow.querySelector('path'))
    for (const [element, box] of obstacles) {
      const { dataset } = element.parentElement
      const isOwnLabel = dataset.from === from && dataset.to === to
      if (!isOwnLabel && points.some((point) => meet(point, box)))
        found.push(`${from} to ${to} crosses ${nameOf(element)}`)
    }
  }
  return found
}

function pointsOf(path) {
  const [matrix, length] = [path.getScreenCTM(), path.getTotalLength()]
  return Array.from({ length: Math.floor(length / 8) }, (_, index) => {
    const { x, y } = path.getPointAtLength(4 + index * 8).matrixTransform(matrix)
    return { left: x, right: x, top: y, bottom: y }
  })
}

/** Each arrow as the states whose boxes its two ends touch, and as the states that it is meant to join. */
export function arrowEnds() {
  return all('.arrow').map((arrow) => {
    const path = arrow.querySelector('path')
    const touched = [0, path.getTotalLength()].map((length) => {
      const { x, y } = path.getPointAtLength(length).matrixTransform(path.getScreenCTM())
      const end = { left: x - 1, right: x + 1, top: y - 1, bottom: y + 1 }
      return all('.state').find((state) => meet(end, boxOf(state.querySelector('rect'))))?.dataset.state
    })
    return { touched, meant: [arrow.dataset.from, arrow.dataset.to] }
  })
}

/** The words in each state's box, and those of each label with its arrow's ends. */
export function words() {
  const textOf = (group) =>
    all('text', group)
      .map(({ textContent }) => textContent)
      .join(' ')
  return {
    states: Object.fromEntries(all('.state').map((state) => [state.dataset.state, textOf(state)])),
    labels: all('.label').map((label) =>
      [label.dataset.from, textOf(label).split(' → ')[0], label.dataset.to].join(' '),
    ),
  }
}

/** The least WCAG contrast ratio between any words and what is behind them. */
export function leastContrast() {
  const luminance = (element) => {
    const channels = getComputedStyle(element)
      .fill.match(/\d+/g)
      .map((channel) => channel / 255)
    const [r, g, b] = channels.map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4))
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05
  }
  const ratios = all('tspan').map((span) => {
    const behind = span.closest('.state, .label')?.querySelector('rect') ?? document.querySelector('.ground')
    const ratio = luminance(span) / luminance(behind)
    return Math.max(ratio, 1 / ratio)
  })
  return Math.min(...ratios)
}
