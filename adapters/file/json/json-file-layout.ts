/** How a person or their editor saved a file, apart from what it says. */
export interface Layout {
  readonly encoding: 'utf8' | 'utf16le' | 'utf16be'
  readonly hasMark: boolean
  readonly indent: string
  readonly lineEnd: string
  readonly endsLine: boolean
}

const PLAIN: Layout = { encoding: 'utf8', hasMark: false, indent: '  ', lineEnd: '\n', endsLine: true }

/** `text` is valid JSON, so it starts with ASCII and none of its strings has a raw line break. */
export function layoutOf([first, second]: Uint8Array, text: string): Layout {
  const isBigEndian = first === 0xfe || first === 0
  return {
    encoding: isBigEndian ? 'utf16be' : first === 0xff || second === 0 ? 'utf16le' : 'utf8',
    hasMark: first! > 0x7f,
    indent: /[\r\n]([ \t]+)[^\s\]}]/.exec(text.trimStart())?.[1] ?? PLAIN.indent,
    lineEnd: /\r\n?|\n/.exec(text)?.[0] ?? PLAIN.lineEnd,
    endsLine: /[\r\n]/.test(text.slice(text.trimEnd().length)),
  }
}

export function layOut(json: unknown, { encoding, hasMark, indent, lineEnd, endsLine }: Layout = PLAIN): Buffer {
  const lines = JSON.stringify(json, undefined, indent) + (endsLine ? '\n' : '')
  const text = (hasMark ? '\uFEFF' : '') + lines.replaceAll('\n', lineEnd)
  if (encoding === 'utf8') return Buffer.from(text)
  const bytes = Buffer.from(text, 'utf16le')
  return encoding === 'utf16be' ? bytes.swap16() : bytes
}
