import { StoreError } from '../../src/index.js'
import { positionAt } from './text-position.js'

/**
 * The text of a file that a person may have saved. A byte-order mark decides; then `encoding`; then the zero byte that
 * UTF-16 has in an ASCII first character; and otherwise it is UTF-8. A code page is never guessed: bytes that do not fit
 * throw `INVALID_VALUE`. `subject` names the file, and `advice` is what the reader can do besides saving it again.
 */
export function decodeText(bytes: Uint8Array, subject: string, encoding?: string, advice = ''): string {
  const refuse = (fault: string, cause?: unknown): StoreError =>
    new StoreError('INVALID_VALUE', `${subject} ${fault}. Save it as UTF-8${advice}.`, { cause })
  if (begins(bytes, 0xff, 0xfe, 0, 0) || begins(bytes, 0, 0, 0xfe, 0xff)) throw refuse('is UTF-32')
  const declared = markedEncoding(bytes) ?? encoding
  const label = declared ?? unmarkedEncoding(bytes)
  let text: string
  try {
    text = decode(bytes, label, true)
  } catch (cause) {
    if (!(cause instanceof TypeError)) throw cause
    const before = textBeforeFault(bytes, label)
    throw refuse(`is not valid ${label.toUpperCase()} at ${positionAt(before, before.length)}`, cause)
  }
  const zero = declared ? -1 : text.indexOf('\0')
  if (zero >= 0) throw refuse(`has a zero byte at ${positionAt(text, zero)}, so it is binary or in another encoding`)
  // A tool that does not know of the mark keeps it as text, and adds its own.
  return text.replace(/^\uFEFF+/, '')
}

function begins(bytes: Uint8Array, ...mark: number[]): boolean {
  return mark.every((byte, index) => bytes[index] === byte)
}

function markedEncoding(bytes: Uint8Array): string | undefined {
  if (begins(bytes, 0xef, 0xbb, 0xbf)) return 'utf-8'
  if (begins(bytes, 0xff, 0xfe)) return 'utf-16le'
  return begins(bytes, 0xfe, 0xff) ? 'utf-16be' : undefined
}

function unmarkedEncoding([first, second]: Uint8Array): string {
  if (first && first < 0x80 && second === 0) return 'utf-16le'
  return first === 0 && second && second < 0x80 ? 'utf-16be' : 'utf-8'
}

/** Always as a stream: in one call, some releases of Node read windows-1252 as ISO-8859-1. */
function decode(bytes: Uint8Array, label: string, isWhole: boolean): string {
  const decoder = new TextDecoder(label, { fatal: true })
  return decoder.decode(bytes, { stream: true }) + (isWhole ? decoder.decode() : '')
}

/** A decoder does not say where it failed, so this looks for the longest start that it takes. */
function textBeforeFault(bytes: Uint8Array, label: string): string {
  let text = ''
  for (let good = 0, bad = bytes.length + 1; bad - good > 1;) {
    const middle = Math.floor((good + bad) / 2)
    try {
      text = decode(bytes.subarray(0, middle), label, false)
      good = middle
    } catch {
      bad = middle
    }
  }
  return text
}
