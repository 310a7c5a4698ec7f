import { StoreError } from '../../../src/index.js'
import { checkOption } from '../../../src/options/check-options.js'
import { shown } from '../shown.js'

/** The part of Standard Schema v1 that is used here. */
interface StandardSchema<V> {
  readonly '~standard': { readonly validate: (value: unknown) => Validated<V> | Promise<Validated<V>> }
}

type Validated<V> = { readonly value: V; readonly issues?: undefined } | { readonly issues: readonly Issue[] }

interface Issue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

const ISSUES_SHOWN = 3

/**
 * Checks a value with a Standard Schema (Zod, Valibot, ArkType), and gives the schema's output. A mismatch is
 * `INVALID_VALUE`, with every issue in its `cause`.
 *
 * @example
 * const fromLocalToOutput = chainParsers(jsonParser(), schemaParser(z.object({ name: z.string() })))
 */
export function schemaParser<V>(schema: StandardSchema<V>): (input: unknown, key?: unknown) => Promise<V> {
  checkOption('schema', schema, [
    'a Standard Schema, such as one from Zod or Valibot',
    () => typeof schema?.['~standard']?.validate === 'function',
  ])
  return async (input, key) => {
    const result = await schema['~standard'].validate(input)
    if (!result.issues) return result.value
    const lines = result.issues.slice(0, ISSUES_SHOWN).map(({ path = [], message }) => {
      const names = Array.from(path, (step) => String(typeof step === 'object' ? step.key : step))
      return `${['value', ...names].join('.')}: ${message}`
    })
    if (result.issues.length > ISSUES_SHOWN) lines.push(`and ${result.issues.length - ISSUES_SHOWN} more`)
    const message = `The file of the key ${shown(key)} does not fit the schema (${lines.join('; ')}). Correct one of them.`
    throw new StoreError('INVALID_VALUE', message, { cause: result.issues })
  }
}
