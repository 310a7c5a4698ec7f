import { messageOf, StoreError } from '../errors/store-error.js'
import { show } from '../options/check-options.js'
import { checkValue } from '../plain-data/check-value.js'
import { clone } from '../plain-data/clone.js'
import { equal } from '../plain-data/equal.js'
import type { ValueSettings } from './value-settings.js'
import type { StoredValue } from './value-slot.js'

type Code = 'STORAGE_READ' | 'STORAGE_WRITE'

/** A slot's value in today's form: defaulted, migrated and checked. Nothing here is cached but a migration. */
export class VersionedValue {
  private readonly settings: ValueSettings
  /** Kept so that an id which `migrate` makes up is the same in the `update` that follows a `get`. */
  private migrated: { readonly from: StoredValue; readonly value: unknown } | undefined

  constructor(settings: ValueSettings) {
    this.settings = settings
  }

  async read(): Promise<unknown> {
    let stored: StoredValue | undefined
    try {
      stored = await this.settings.slot.read()
    } catch (cause) {
      throw this.failure('STORAGE_READ', messageOf(cause), cause)
    }
    return this.upgrade(stored, 'STORAGE_READ')
  }

  /** Stores what `edit` makes of the value, or removes it if that is `undefined`. Gives what `read` now would. */
  async change(edit: (value: unknown) => unknown): Promise<unknown> {
    const { slot, version, fallback } = this.settings
    let value: unknown
    let refusal: { readonly error: unknown } | undefined
    try {
      await slot.change(async (stored) => {
        try {
          value = edit(await this.upgrade(stored, 'STORAGE_WRITE'))
          return value === undefined ? undefined : { version, value: this.checked(value, 'The new value') }
        } catch (error) {
          refusal = { error }
          throw error
        }
      })
    } catch (cause) {
      // What a recipe or `migrate` throws is passed on as it is.
      throw refusal ? refusal.error : this.failure('STORAGE_WRITE', messageOf(cause), cause)
    }
    this.migrated = undefined
    return value === undefined ? fallback : value
  }

  watch(onChange: () => void): () => void {
    try {
      return this.settings.slot.watch(onChange)
    } catch (cause) {
      throw this.failure('STORAGE_READ', messageOf(cause), cause)
    }
  }

  private async upgrade(stored: StoredValue | undefined, code: Code): Promise<unknown> {
    const { version, migrate, fallback, shape } = this.settings
    if (!stored) return clone(fallback)
    if (stored.version === version) {
      if (shape[1](stored.value, '')) return stored.value
      throw this.failure(code, `It must hold ${shape[0]}, but holds ${show(stored.value)}. It is left as it is.`)
    }
    if (stored.version > version || !migrate) {
      const [age, advice] =
        stored.version > version ? ['newer', 'Update the app.'] : ['older', 'Add a `migrate` option.']
      const found = `It has the ${age} version ${stored.version}, and this store has version ${version}.`
      throw this.failure(code, `${found} It is left as it is. ${advice}`)
    }
    if (!this.migrated || !equal(this.migrated.from, stored)) {
      const value = checkValue(await migrate(clone(stored.value), stored.version), '`migrate`')
      this.migrated = { from: stored, value: clone(this.checked(value, 'The result of `migrate`')) }
    }
    return clone(this.migrated.value)
  }

  private checked(value: unknown, what: string): unknown {
    const [expected, accepts] = this.settings.shape
    if (accepts(value, '')) return value
    throw new StoreError('INVALID_VALUE', `${what} must be ${expected}, but is ${show(value)}.`)
  }

  private failure(code: Code, why: string, cause?: unknown): StoreError {
    const message = `Cannot ${code === 'STORAGE_READ' ? 'read' : 'change'} ${this.settings.slot.location}. ${why}`
    return new StoreError(code, message, cause === undefined ? undefined : { cause })
  }
}
