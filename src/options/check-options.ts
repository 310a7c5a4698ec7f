import { StoreError } from '../errors/store-error.js'

/** What an option must be: the words for the error, and the test. A nested rule throws for its own members. */
export type Rule = readonly [expected: string, accepts: (value: unknown, path: string) => boolean]

export const aFunction: Rule = ['a function', (value) => typeof value === 'function']
export const aBoolean: Rule = ['true or false', (value) => typeof value === 'boolean']
export const aName: Rule = ['a string that is not empty', (value) => typeof value === 'string' && value !== '']
export const anAmount: Rule = ['a number, 0 or more', (value) => typeof value === 'number' && value >= 0]
export const aLimit: Rule = ['a number above 0, or Infinity', (value) => typeof value === 'number' && value > 0]
export const aCount: Rule = [
  'a whole number, 0 or more',
  (value) => value === Infinity || (Number.isInteger(value) && (value as number) >= 0),
]
export const aPositiveCount: Rule = [
  'a whole number, 1 or more',
  (value, path) => value !== 0 && aCount[1](value, path),
]
export const anything: Rule = ['anything', () => true]

export function oneOf(...choices: string[]): Rule {
  return [`one of '${choices.join("', '")}'`, (value) => choices.includes(value as string)]
}

/** An object of options, with no members but those in `rules`. */
export function optionsOf(rules: Record<string, Rule>, required?: readonly string[]): Rule {
  return [
    `an object like { ${Object.keys(rules)[0]} }`,
    (value, path) => isObject(value) && (checkOptions(value, rules, required, `${path}.`), true),
  ]
}

/** Any object with these methods. It may have other members, as an instance of the user's class does. */
export function withMethods(required: readonly string[], optional: readonly string[] = []): Rule {
  return [
    `an object with the methods ${required.join(', ')}`,
    (value, path) => {
      if (!isObject(value)) return false
      for (const name of required) checkOption(`${path}.${name}`, value[name], aFunction)
      for (const name of optional) if (value[name] !== undefined) checkOption(`${path}.${name}`, value[name], aFunction)
      return true
    },
  ]
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null
}

export function invalidOption(message: string): StoreError {
  return new StoreError('INVALID_OPTION', message)
}

export function checkOption(path: string, value: unknown, [expected, accepts]: Rule): void {
  if (!accepts(value, path)) throw invalidOption(`The option "${path}" must be ${expected}, but is ${show(value)}.`)
}

/** Throws `INVALID_OPTION` for an unknown, missing or wrong option. An option set to `undefined` counts as left out. */
export function checkOptions(
  options: unknown,
  rules: Record<string, Rule>,
  required: readonly string[] = [],
  prefix = '',
): void {
  if (options === undefined && required.length === 0) return
  if (!isObject(options) || Array.isArray(options)) {
    throw invalidOption(`The options must be an object like { ${Object.keys(rules)[0]} }, but are ${show(options)}.`)
  }
  for (const name of Object.keys(options)) {
    if (!Object.hasOwn(rules, name)) {
      throw invalidOption(`There is no option "${prefix}${name}". The options are ${Object.keys(rules).join(', ')}.`)
    }
  }
  for (const [name, rule] of Object.entries(rules)) {
    if (options[name] !== undefined || required.includes(name)) checkOption(prefix + name, options[name], rule)
  }
}

/** A few words for a value in an error message. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 60))
  if (typeof value === 'function') return 'a function'
  if (!isObject(value)) return String(value)
  const kind = value.constructor?.name ?? 'Object'
  return kind === 'Object' ? 'an object' : `an instance of ${kind}`
}
