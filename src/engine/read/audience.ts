import { isSameLookup, type Lookup } from '../../../machines/key/lookup.js'
import type { ReadPolicy, ReadResponse } from '../../../machines/read-response.js'
import { StoreError } from '../../errors/store-error.js'

export type Response = ReadResponse<unknown>

export interface Reader {
  /**
   * A `stream` hears everything until it leaves. A `once` leaves with its first value. A `background` reader hears
   * nothing and never leaves, and an `actor` is one that an actor's `read` event made.
   */
  readonly kind: 'stream' | 'once' | 'background' | 'actor'
  readonly policy: ReadPolicy
  readonly fallback?: boolean | undefined
  readonly refetchOnClear?: boolean | undefined
  readonly hear?: (response: Response) => void
  /** Ends it: a stream completes, and a one-shot reader is refused with the error. */
  readonly end?: (error: unknown) => void
  audience?: Audience | undefined
  group?: Group | undefined
  last?: Response
  hasData?: boolean
  hasLeft?: boolean
  /** The error of the fetch or the read that it waited for, kept while a local copy is looked for. */
  failure?: { readonly error: unknown }
}

/** The readers who share a lookup, and what it has told them. */
export interface Group {
  readonly lookup: Lookup
  readonly readers: Set<Reader>
  told: Response[]
}

export const LOADING: Response = /* @__PURE__ */ Object.freeze({ type: 'loading', origin: 'fetcher' })

export function noDataError(): StoreError {
  return new StoreError('NO_DATA', 'The key has no value, here or on the server. Catch this, or use `stream`.')
}

/** Who is reading a key, and which of them hears what. */
export class Audience {
  readonly streams = new Set<Reader>()
  /** Readers who have had `loading` and not yet an outcome. */
  readonly waiting = new Set<Reader>()
  /** Readers who want the fetch to go on. For a live fetcher that outlasts its first outcome. */
  readonly fetchSubscribers = new Set<Reader>()
  groups: Group[] = []
  /** A background reader or an actor's `read` wants the fetch, and never leaves. */
  hasBackground = false
  /** An actor's `read` counts as an open stream for as long as the actor runs. */
  hasActorReader = false
  private readonly onResponse: (response: Response) => void
  private readonly onLeft: (wasLastSubscriber: boolean) => void

  constructor(onResponse: (response: Response) => void, onLeft: (wasLastSubscriber: boolean) => void) {
    this.onResponse = onResponse
    this.onLeft = onLeft
  }

  get wantsFetch(): boolean {
    return this.fetchSubscribers.size > 0 || this.hasBackground
  }

  /** False for a reader that left while it waited to be let in. */
  admit(reader: Reader): boolean {
    if (reader.hasLeft) return false
    reader.audience = this
    if (reader.kind === 'stream') this.streams.add(reader)
    if (reader.kind === 'actor' && reader.policy !== 'local-only') this.hasActorReader = true
    return true
  }

  leave(reader: Reader): void {
    this.streams.delete(reader)
    this.waiting.delete(reader)
    reader.group?.readers.delete(reader)
    reader.audience = reader.group = undefined
    this.onLeft(this.fetchSubscribers.delete(reader) && !this.wantsFetch)
  }

  group(lookup: Lookup): Group {
    let group = this.groups.find((other) => isSameLookup(other.lookup, lookup))
    if (!group) this.groups.push((group = { lookup, readers: new Set(), told: [] }))
    return group
  }

  /** True if the reader is the first of its group. */
  join(reader: Reader, lookup: Lookup): boolean {
    const count = this.groups.length
    const group = (reader.group = this.group(lookup))
    group.readers.add(reader)
    for (const response of group.told) this.tellOne(reader, response)
    return this.groups.length > count
  }

  /** Ends a lookup's group, and gives the readers that were still in it. */
  endGroup(lookup: Lookup): Set<Reader> {
    const group = this.group(lookup)
    this.groups = this.groups.filter((other) => other !== group)
    for (const reader of group.readers) reader.group = undefined
    return group.readers
  }

  awaitFetch(readers: Iterable<Reader>): void {
    const newcomers: Reader[] = []
    for (const reader of readers) {
      if (reader.kind === 'stream' || reader.kind === 'once') this.fetchSubscribers.add(reader)
      else this.hasBackground = true
      if (!this.waiting.has(reader)) newcomers.push(reader)
      // It needs no outcome, and a million refreshes of one slow key must not pile up.
      if (reader.kind !== 'background') this.waiting.add(reader)
    }
    if (newcomers.length > 0) this.tell(newcomers, LOADING)
  }

  /** Gives the readers who wait for an outcome, who from now on do not. */
  takeWaiting(): Reader[] {
    const readers = [...this.waiting]
    this.waiting.clear()
    return readers
  }

  releaseFetch(): void {
    this.fetchSubscribers.clear()
    this.hasBackground = false
  }

  /** The open streams that may cause a fetch. */
  listeners(): Reader[] {
    return [...this.streams].filter(({ policy }) => policy !== 'local-only')
  }

  /** The one-shot readers that are still looking locally. */
  lookingOnce(): Reader[] {
    return this.groups.flatMap(({ lookup, readers }) => (lookup.once ? [...readers] : []))
  }

  /** Everyone who is still to be answered or ended. */
  everyone(): Set<Reader> {
    return new Set([...this.streams, ...this.waiting, ...this.lookingOnce()])
  }

  tell(readers: Iterable<Reader>, response: Response): void {
    this.onResponse(response)
    for (const reader of readers) this.tellOne(reader, response)
  }

  refuse(reader: Reader, error: unknown): void {
    this.leave(reader)
    reader.end?.(error)
  }

  private tellOne(reader: Reader, response: Response): void {
    if (reader.audience !== this) return
    if (reader.kind === 'once') {
      if (response.type === 'absent') return this.refuse(reader, noDataError())
      // With no network to ask next, a storage's error is the answer.
      if (response.type === 'error' && response.origin === 'source-of-truth' && reader.policy === 'local-only')
        reader.failure = response
      if (response.type !== 'data') return
      this.leave(reader)
    }
    reader.last = response
    if (response.type === 'data') reader.hasData = true
    reader.hear?.(response)
  }
}
