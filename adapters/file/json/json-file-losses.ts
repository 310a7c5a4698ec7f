import { show } from '../../../src/options/check-options.js'
import { positionAt } from '../text-position.js'

/** Says what `JSON.parse` silently drops from valid JSON, if anything: a repeated key, or some of a number. */
export function findLoss(text: string): string | undefined {
  const tokens = /["{}:]|-?\d[\d.eE+-]*/g
  const open: Map<string, number>[] = []
  let start = 0
  let end = 0
  for (let match; (match = tokens.exec(text));) {
    const { 0: token, index } = match
    if (token === '"') {
      start = index
      end = tokens.lastIndex = endOfString(text, index)
    } else if (token === '{') open.push(new Map())
    else if (token === '}') open.pop()
    else if (token === ':') {
      const key = JSON.parse(text.slice(start, end)) as string
      const earlier = open.at(-1)!.get(key)
      if (earlier !== undefined) {
        const places = `${positionAt(text, earlier)} and ${positionAt(text, start)}`
        return `It has the key ${show(key)} twice, at ${places}. Remove one.`
      }
      open.at(-1)!.set(key, start)
    } else if (!survives(token)) {
      const found = `${token.slice(0, 60)} at ${positionAt(text, index)}`
      return `It has the number ${found}, which JavaScript would change to ${Number(token)}. Round it, or put it in quotes.`
    }
  }
  return undefined
}

/** Not one regular expression, which overflows the stack on a long string of escapes. */
function endOfString(text: string, start: number): number {
  let index = start + 1
  while (text[index] !== '"') index += text[index] === '\\' ? 2 : 1
  return index + 1
}

function survives(literal: string): boolean {
  const number = Number(literal)
  if (String(number) === literal) return true
  if (!Number.isFinite(number)) return false
  const exact = canonical(literal)
  // Many languages print a fraction with 17 digits, as in 0.10000000000000001. That names the same double.
  return (
    exact === canonical(String(number)) || (!Number.isInteger(number) && exact === canonical(number.toPrecision(17)))
  )
}

/** The same text for every spelling of one magnitude: `1.50`, `15e-1`. */
function canonical(literal: string): string {
  const [, whole = '', fraction = '', exponent = '0'] = /(\d+)(?:\.(\d+))?(?:e(.+))?/i.exec(literal)!
  const digits = (whole + fraction).replace(/^0+/, '')
  let length = digits.length
  while (digits[length - 1] === '0') length--
  return length === 0 ? '0' : `0.${digits.slice(0, length)}e${digits.length - fraction.length + Number(exponent)}`
}
