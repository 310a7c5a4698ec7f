/** An offset as an editor shows it: `line 3, column 14`, both counted from 1. */
export function positionAt(text: string, offset: number): string {
  let line = 1
  let start = 0
  for (const { index, 0: lineBreak } of text.slice(0, offset).matchAll(/\r\n?|\n/g)) {
    line++
    start = index + lineBreak.length
  }
  return `line ${line}, column ${offset - start + 1}`
}
