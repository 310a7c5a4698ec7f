import { StoreError } from '../../../src/index.js'
import { anything, checkOptions, invalidOption, show } from '../../../src/options/check-options.js'
import { decodeText } from '../decode-text.js'
import { parseJson } from '../parse-json.js'
import { shown } from '../shown.js'
import { StoredFile } from './stored-file.js'

/** One step from a file to a value. It fits a converter's `fromLocalToOutput`. */
export type Parser<In, Out, K = unknown> = (input: In, key: K) => Out | PromiseLike<Out>

export interface TextOptions {
  /** For files with no byte-order mark: a `TextDecoder` label, such as `'windows-1252'`. Default: UTF-8 or UTF-16. */
  encoding?: string | undefined
}

type Readable = StoredFile | Uint8Array | string

/**
 * Reads a file, or the bytes from an earlier parser, as text.
 *
 * @example
 * createStore({ fetcher, sourceOfTruth: files, converter: { fromLocalToOutput: textParser() } })
 */
export function textParser(options?: TextOptions): (input: Readable) => Promise<string> {
  checkOptions(options, { encoding: anything })
  const encoding = options?.encoding === undefined ? undefined : knownEncoding(options.encoding)
  return async (input) => {
    if (typeof input === 'string') return input
    const bytes = input instanceof StoredFile ? await input.bytes() : input
    if (ArrayBuffer.isView(bytes)) {
      return decodeText(bytes, subjectOf(input), encoding, ", or name its encoding, as in { encoding: 'windows-1252' }")
    }
    const advice = "Is the fetcher wrapped in the file source's `download`?"
    throw new StoreError('INVALID_VALUE', `A parser needs a file, bytes or text, but got ${shown(input)}. ${advice}`)
  }
}

/**
 * Reads a file, bytes or text as JSON. An error names the line and the column.
 *
 * @example
 * createStore({ fetcher, sourceOfTruth: files, converter: { fromLocalToOutput: jsonParser() } })
 */
export function jsonParser(options?: TextOptions): (input: Readable) => Promise<unknown> {
  const toText = textParser(options)
  return async (input) => parseJson(await toText(input), subjectOf(input))
}

/**
 * Runs parsers in turn. Each gets the result of the one before it, and the key. Nest chains for more than four.
 *
 * @example
 * const fromLocalToOutput = chainParsers(jsonParser(), schemaParser(Atlas), (atlas) => atlas.countries)
 */
export function chainParsers<A, B, C, K = unknown>(
  first: Parser<A, B, K>,
  second: Parser<B, C, K>,
): (input: A, key: K) => Promise<C>
export function chainParsers<A, B, C, D, K = unknown>(
  first: Parser<A, B, K>,
  second: Parser<B, C, K>,
  third: Parser<C, D, K>,
): (input: A, key: K) => Promise<D>
export function chainParsers<A, B, C, D, E, K = unknown>(
  first: Parser<A, B, K>,
  second: Parser<B, C, K>,
  third: Parser<C, D, K>,
  fourth: Parser<D, E, K>,
): (input: A, key: K) => Promise<E>
export function chainParsers(...parsers: Parser<unknown, unknown>[]): Parser<unknown, unknown> {
  for (const [index, parser] of parsers.entries()) {
    if (typeof parser !== 'function') {
      throw invalidOption(`Parser ${index + 1} of the chain must be a function, but is ${show(parser)}.`)
    }
  }
  return async (input, key) => {
    let value = input
    for (const parser of parsers) value = await parser(value, key)
    return value
  }
}

function subjectOf(input: Readable): string {
  return input instanceof StoredFile ? `The file ${input.path}` : 'The body'
}

function knownEncoding(label: string): string {
  try {
    return new TextDecoder(label).encoding
  } catch {
    const expected = "a label that TextDecoder knows, such as 'windows-1252'"
    throw invalidOption(`The option "encoding" must be ${expected}, but is ${show(label)}.`)
  }
}
