import { StoreError } from '../../src/index.js'
import { positionAt } from './text-position.js'

/** `JSON.parse`, but its `INVALID_VALUE` names `subject`, the line and the column. */
export function parseJson(text: string, subject: string): unknown {
  try {
    return JSON.parse(text)
  } catch (cause) {
    if (!(cause instanceof SyntaxError)) throw cause
    const { offset, expected } = findFault(text)
    const found = offset < text.length ? spell(text.codePointAt(offset)!) : 'the end of the text'
    const fault = `at ${positionAt(text, offset)}: expected ${expected}, but found ${found}`
    throw new StoreError('INVALID_VALUE', `${subject} is not valid JSON ${fault}. Correct or replace it.`, { cause })
  }
}

function spell(code: number): string {
  if (code > 0x20 && code < 0x7f) return `'${String.fromCodePoint(code)}'`
  return `U+${code.toString(16).toUpperCase().padStart(4, '0')}`
}

/** Walks text that `JSON.parse` has refused, since many of its messages have no position. It does not recurse. */
function findFault(text: string): { offset: number; expected: string } {
  const closers: string[] = []
  let offset = 0

  function match(pattern: RegExp): boolean {
    pattern.lastIndex = offset
    if (!pattern.test(text)) return false
    offset = pattern.lastIndex
    return true
  }
  const take = (mark: string): boolean => match(/[ \t\r\n]*/y) && text[offset] === mark && ++offset > 0
  function endString(): boolean {
    while (match(/[ !#-[\]-\uFFFF]+|\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y));
    return match(/"/y)
  }
  const fault = (expected: string) => ({ offset, expected })
  const badString = () => fault(text[offset] === '\\' ? 'an escape such as \\\\ or \\n' : 'a closing quote')

  for (;;) {
    if (closers.at(-1) === '}') {
      if (!take('"')) return fault('a name in double quotes')
      if (!endString()) return badString()
      if (!take(':')) return fault("':'")
    }
    const closer = take('{') ? '}' : take('[') ? ']' : undefined
    if (closer) {
      if (!take(closer)) {
        closers.push(closer)
        continue
      }
    } else if (take('"')) {
      if (!endString()) return badString()
    } else if (!match(/true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y)) return fault('a value')
    while (closers.length > 0 && take(closers.at(-1)!)) closers.pop()
    if (closers.length === 0) return (match(/[ \t\r\n]*/y), fault('the end of the text'))
    if (!take(',')) return fault(`',' or '${closers.at(-1)}'`)
  }
}
