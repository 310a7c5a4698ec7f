import { aFunction, checkOptions, invalidOption, type Rule, show } from '../../options/check-options.js'
import { codecCases } from './codec-cases.js'
import { deathCases } from './death-cases.js'
import { type Cases, runWithFixture, type StorageUnderTest } from './fixture.js'
import { lockCases } from './lock-cases.js'
import { noticeCases } from './notice-cases.js'
import { orderCases } from './order-cases.js'
import { prefixCases } from './prefix-cases.js'
import { valueCases } from './value-cases.js'
import { writerCases } from './writer-cases.js'

export type ContractTopic =
  'values' | 'codecs' | 'prefixes' | 'ordering' | 'notices' | 'locks' | 'holder-death' | 'concurrent-writers'

export interface ContractCase {
  /** The topic and a sentence, such as `locks: a lock lets in one holder at a time`. */
  readonly name: string
  readonly topic: ContractTopic
  /** Rejects with an error that says what the adapter did wrong. */
  readonly run: () => Promise<void>
}

export interface StorageContractOptions {
  /** Makes a new, empty place for records. It is called once for each case. */
  setUp: () => StorageUnderTest | PromiseLike<StorageUnderTest>
  /** The topics, or the names of single cases, that the adapter does not promise. Default: none. */
  leaveOut?: readonly (ContractTopic | `${ContractTopic}: ${string}`)[] | undefined
  /** How long a case may run before it fails, in real milliseconds. Default: 15000. */
  timeout?: number | undefined
}

const aListOfText: Rule = [
  'an array of topics and case names',
  (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
]
const aTimeout: Rule = [
  'a number from 1 to 2147483647',
  (value) => typeof value === 'number' && value >= 1 && value < 2 ** 31,
]

/**
 * What every `StorageAdapter` must do, as cases for any test runner, in Node or in a page.
 *
 * @example
 * const cases = storageContract({
 *   setUp() {
 *     const table = newTable()
 *     return { open: (options) => tableStorage(table, options), tearDown: () => table.drop() }
 *   },
 *   leaveOut: ['holder-death'],
 * })
 * for (const { name, run } of cases) test(name, run)
 */
export function storageContract(options: StorageContractOptions): ContractCase[] {
  checkOptions(options, { setUp: aFunction, leaveOut: aListOfText, timeout: aTimeout }, ['setUp'])
  const { setUp, leaveOut = [], timeout = 15_000 } = options
  const topics: Record<ContractTopic, Cases> = {
    values: valueCases,
    codecs: codecCases,
    prefixes: prefixCases,
    ordering: orderCases,
    notices: noticeCases,
    locks: lockCases,
    'holder-death': deathCases,
    'concurrent-writers': writerCases,
  }
  const cases = Object.entries(topics).flatMap(([topic, bodies]) =>
    Object.entries(bodies).map(([sentence, body]): ContractCase => ({
      name: `${topic}: ${sentence}`,
      topic: topic as ContractTopic,
      run: () => runWithFixture(setUp, timeout, body),
    })),
  )
  const isNamed = ({ name, topic }: ContractCase, entry: string): boolean => entry === topic || entry === name
  const unknown = leaveOut.find((entry) => !cases.some((one) => isNamed(one, entry)))
  if (unknown !== undefined) {
    throw invalidOption(
      `The option "leaveOut" has ${show(unknown)}, which is neither a case's name nor one of ` +
        `${Object.keys(topics).join(', ')}.`,
    )
  }
  return cases.filter((one) => !leaveOut.some((entry) => isNamed(one, entry)))
}
