import { createHash } from 'node:crypto'

// Together these keep a name within eCryptfs's 143 bytes, and a path well within macOS's 1,024.
const MAX_NAME = 128
const MAX_DEPTH = 4

const RESERVED_ON_WINDOWS = /^(?:con|prn|aux|nul|com\d|lpt\d)$/
const HASHED = /^=[\da-f]{40}$/
/** Stands for a hashed name whose text is lost, and leads to the same file. */
const STAND_IN = /^\uFFFD[\da-f]{40}$/

/** Where a key's record lies, without the extension. */
export interface Location {
  readonly folders: readonly string[]
  readonly name: string
  /** The path does not spell the key, so a key file lies beside the record. */
  readonly hashed: boolean
}

export function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 40)
}

export function locate(key: string): Location {
  const { levels, rest } = splitLevels(key)
  const folders = levels.map(nameOf)
  const name = nameOf(rest)
  return { folders, name, hashed: isHashed(name) || folders.some(isHashed) }
}

/** The levels of a key that become folders, and the rest of it. */
export function splitLevels(key: string): { levels: string[]; rest: string } {
  const levels = key.split('/', MAX_DEPTH + 1).slice(0, -1)
  return { levels, rest: key.slice(levels.reduce((length, level) => length + level.length + 1, 0)) }
}

export function isHashed(name: string): boolean {
  return HASHED.test(name)
}

/** A name in lower-case ASCII with no dot, which no file system folds, normalises, trims or reserves. */
export function nameOf(text: string): string {
  if (text === '') return '%'
  if (STAND_IN.test(text)) return `=${text.slice(1)}`
  if (RESERVED_ON_WINDOWS.test(text)) return percent(text.slice(0, 1)) + text.slice(1)
  const name = text.length > MAX_NAME ? text : text.replaceAll(/[^a-z\d_-]/gu, escape)
  return name.length > MAX_NAME ? `=${hashOf(text)}` : name
}

/** The text that a name spells, a stand-in if it is hashed, or `undefined` if it is not a name of ours. */
export function textOf(name: string): string | undefined {
  if (name === '%') return ''
  if (isHashed(name)) return `\uFFFD${name.slice(1)}`
  try {
    const text = decodeURIComponent(name.replaceAll(/\+([a-z])/g, (_, letter: string) => letter.toUpperCase()))
    return nameOf(text) === name ? text : undefined
  } catch {
    return undefined
  }
}

function escape(character: string): string {
  return character >= 'A' && character <= 'Z' ? `+${character.toLowerCase()}` : percent(character)
}

function percent(character: string): string {
  return Buffer.from(character).toString('hex').replaceAll(/../g, '%$&')
}
