import { equal, type WriteFacts } from '../../../src/edits/index.js'
import type { Fields } from '../transport/json-body.js'
import type { Delivered } from './deliver.js'
import type { Edit } from './edit-body.js'

const MOST_REMEMBERED = 1000

/** What a write has added to the app's copy, which a form that was opened before it does not know of. */
interface Saved {
  /** The version that the app sent, and the one that this write alone led to. */
  readonly versions: readonly [sent: unknown, next: unknown] | undefined
  /** The fields that only the read before the write had, as when the app edited a list's summary. */
  readonly unseen: readonly string[]
}

/** A form that is saved twice sends what it was opened with twice. Its first save must not turn the second against it. */
export class StaleForms {
  private readonly byUrl = new Map<string, Saved>()

  remember(
    url: string,
    sent: Fields,
    base: Fields,
    { current, versionField, hasOthersChanges }: Delivered,
    saved: Fields,
  ): void {
    const isUnseen = (name: string): boolean => !Object.hasOwn(sent, name) && !Object.hasOwn(base, name)
    const stillUnseen = this.byUrl.get(url)?.unseen.filter((name) => !Object.hasOwn(sent, name)) ?? []
    const unseen = [...stillUnseen, ...Object.keys(current?.json ?? {}).filter(isUnseen)]
    // A version that others have made out of date is left for the server to refuse.
    const versions =
      versionField && !hasOthersChanges ? ([sent[versionField], saved[versionField]] as const) : undefined
    this.byUrl.delete(url)
    if (versions || unseen.length > 0) this.byUrl.set(url, { versions, unseen })
    if (this.byUrl.size > MOST_REMEMBERED) this.byUrl.delete(this.byUrl.keys().next().value!)
  }

  /** A retry is meant for the current version, whichever the rejected write named. */
  updated(url: string, { base, value }: Edit, versionField: string | undefined, facts: WriteFacts | undefined): Edit {
    const { versions, unseen = [] } = this.byUrl.get(url) ?? {}
    const isOfSummary = !facts?.isEdit && unseen.every((name) => !Object.hasOwn(value, name))
    const isOwnVersion = versionField && (facts?.isRetry || equal(versions, [value[versionField], base[versionField]]))
    const kept = [...(isOfSummary ? unseen : []), ...(isOwnVersion ? [versionField] : [])].filter((name) =>
      Object.hasOwn(base, name),
    )
    return { base, value: { ...value, ...Object.fromEntries(kept.map((name) => [name, base[name]])) } }
  }
}
