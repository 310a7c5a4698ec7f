import { inspect, isDeepStrictEqual, styleText } from 'node:util'

export function paint(style, text) {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text
}

export function step(number, title, story) {
  console.log(`\n${paint('bold', `${number}. ${title}`)}\n   ${story}`)
}

export function code(text) {
  console.log(`   ${paint('cyan', `> ${text}`)}`)
}

export function row(label, text) {
  console.log(`     ${paint('dim', label.padEnd(9))} ${text}`)
}

export function check(claim, actual, expected) {
  if (!isDeepStrictEqual(actual, expected)) {
    console.log(`   ${paint('red', '✗')} ${claim}`)
    throw new Error(`Expected ${inspect(expected)}, but got ${inspect(actual)}.`)
  }
  console.log(`   ${paint('green', '✓')} ${claim}`)
}

export function describeCountry({ name, capital, note }) {
  return `${name.common}, capital ${capital[0]}${note ? `, note "${note}"` : ''}`
}

/** The kind and origin of a response, as in "data from cache". */
export function kindOf({ type, origin, pending }) {
  return `${type} from ${origin}${pending ? ' (pending)' : ''}`
}

export function describeResponse(response) {
  if (response.type === 'data') return `${kindOf(response)}: ${describeCountry(response.value)}`
  if (response.type === 'error') return `${kindOf(response)}: ${response.error.message}`
  return kindOf(response)
}
