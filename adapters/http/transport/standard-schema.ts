/** The part of Standard Schema v1 that is used here. Zod, Valibot and ArkType schemas all have it. */
export interface StandardSchema<V> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Validated<V> | Promise<Validated<V>>
  }
}

type Validated<V> = { readonly value: V; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] }

interface SchemaIssue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

export function isStandardSchema(value: unknown): boolean {
  return typeof (value as Partial<StandardSchema<unknown>> | null)?.['~standard']?.validate === 'function'
}

/** Without a schema every body passes, and its type is the caller's word. */
export async function validate<V>(schema: StandardSchema<V> | undefined, body: unknown): Promise<Validated<V>> {
  return schema ? schema['~standard'].validate(body) : { value: body as V }
}

const ISSUES_SHOWN = 3

export function describeIssues(issues: readonly SchemaIssue[]): string {
  const lines = issues.slice(0, ISSUES_SHOWN).map(({ path = [], message }) => {
    const names = Array.from(path, (step) => String(typeof step === 'object' ? step.key : step))
    return `${['body', ...names].join('.')}: ${message}`
  })
  if (issues.length > ISSUES_SHOWN) lines.push(`and ${issues.length - ISSUES_SHOWN} more`)
  return lines.join('; ')
}

/** The schema of an array whose members each fit `schema`. */
export function arrayOf<V>(schema: StandardSchema<V> | undefined): StandardSchema<V[]> {
  async function validateAll(list: unknown): Promise<Validated<V[]>> {
    if (!Array.isArray(list)) return { issues: [{ message: 'Expected an array' }] }
    const results = await Promise.all(list.map((member) => validate(schema, member)))
    const issues = results.flatMap((result, index) =>
      (result.issues ?? []).map(({ message, path = [] }) => ({ message, path: [index, ...path] })),
    )
    const value = results.flatMap((result) => (result.issues ? [] : [result.value]))
    return value.length === list.length ? { value } : { issues }
  }
  return { '~standard': { validate: validateAll } }
}

export function orNull<V>(schema: StandardSchema<V> | undefined): StandardSchema<V | null> {
  return { '~standard': { validate: (value) => (value === null ? { value } : validate(schema, value)) } }
}
