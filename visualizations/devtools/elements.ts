type Attributes = Readonly<Record<string, string | number>>
/** A string becomes a text node. Nothing in the devtools is ever parsed as markup. */
type Child = Node | string

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`)
  element.append(...children)
  return element
}

export function html(name: string, attributes: Attributes = {}, ...children: Child[]): HTMLElement {
  return fill(document.createElement(name), attributes, children)
}

export function svg(name: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', name), attributes, children)
}

export function button(label: string, onPress: () => void, attributes?: Attributes): HTMLElement {
  const element = html('button', { type: 'button', ...attributes }, label)
  element.addEventListener('click', onPress)
  return element
}

/** Leaves equal text alone, so that a selection in it lasts. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text
}
