import type { Lookup } from '../../../machines/key/lookup.js'
import type { ReadWork as ReadPort } from '../../../machines/key/work.js'
import { closedError } from '../../errors/store-error.js'
import { equal } from '../../plain-data/equal.js'
import type { KeySession } from '../actors/key-session.js'
import type { Change, Copy } from '../copy.js'
import { noDataError, type Reader, type Response } from './audience.js'
import { type Local, readLocal } from './local-copy.js'

interface Recheck {
  readonly copy?: Copy
  readonly errors?: Change['errors']
}

/** The I/O of the read region: looking for local copies, and telling readers of changes. */
export class ReadWork implements ReadPort {
  /** Counts the changes by others that readers have been told of. */
  outsideChanges = 0
  private readonly session: KeySession
  private task = 0
  private found: Copy | undefined

  constructor(session: KeySession) {
    this.session = session
  }

  admit(reader: Reader, lookup: Lookup): void {
    if (this.addReader(reader)) this.session.audience.join(reader, lookup)
  }

  admitToFetch(reader: Reader): void {
    if (this.addReader(reader)) this.session.audience.awaitFetch([reader])
    this.session.fetches.reviewTimer()
  }

  addReader(reader: Reader): boolean {
    if (!this.session.audience.admit(reader)) return false
    this.session.wake()
    if (reader.kind !== 'background') this.session.watchSource()
    return true
  }

  begin(lookup: Lookup): void {
    this.session.audience.group(lookup).told = []
  }

  lookInMemory({ policy }: Lookup): void {
    const { engine, id } = this.session
    // With no source of truth to ask next, an evicted pending value is found in the outbox.
    let copy = engine.memory.get(id) ?? (engine.source.exists ? undefined : engine.outbox?.viewNow(id))
    // What the server has just confirmed is served even if memory would not keep it.
    if (policy === 'after-no-news' && !engine.source.exists) copy ??= this.session.shown
    const isHit = copy !== undefined && !copy.needsRecheck && (copy.value !== undefined || copy.pending)
    if (policy === 'cached' || policy === 'local-only') engine.counts[isHit ? 'hits' : 'misses']++
    this.session.send(isHit ? this.finding('cache.hit', copy!) : { type: 'cache.missed' })
  }

  readSource(): void {
    const { session } = this
    const isWanted = this.start()
    const use = ({ copy, isOutdated }: Local): void => {
      if (isOutdated && session.context.findings.place === 'memory') session.send({ type: 'source.outdated' })
      else if (copy.value !== undefined || copy.pending) session.send(this.finding('source.found', copy))
      else session.send({ type: 'source.missed' })
    }
    readLocal(session, isWanted, use).catch((error: unknown) => {
      if (isWanted()) session.send({ type: 'source.failed', parcel: error })
    })
  }

  hold(copy: Copy): void {
    this.found = copy
  }

  validate(): void {
    const isWanted = this.start()
    void this.session.engine.isValid(this.found!, this.session.key).then((isValid) => {
      if (isWanted()) this.session.send({ type: isValid ? 'value.valid' : 'value.invalid' })
    })
  }

  emit(lookup: Lookup, place: 'memory' | 'source'): void {
    const { session } = this
    let copy = this.found!
    this.found = undefined
    if (place === 'memory') session.shown = copy
    else copy = this.adoptCopy(copy, false)
    this.tellGroup(lookup, session.responseTo({ copy, origin: place === 'memory' ? 'cache' : 'source-of-truth' }))
  }

  emitError(lookup: Lookup, error: unknown): void {
    this.tellGroup(lookup, { type: 'error', error, origin: 'source-of-truth' })
  }

  emitNoNews(lookup: Lookup): void {
    this.tellGroup(lookup, { type: 'no-new-data', origin: 'cache' })
  }

  handToFetch(lookup: Lookup, served: boolean): void {
    const { audience } = this.session
    this.found = undefined
    audience.awaitFetch(audience.endGroup(lookup))
    if (lookup.once && served) audience.awaitFetch([{ kind: 'background', policy: 'fresh' }])
    this.session.fetches.reviewTimer()
  }

  finish(lookup: Lookup): void {
    const { audience } = this.session
    this.found = undefined
    for (const reader of audience.endGroup(lookup)) {
      if (reader.kind === 'once') audience.refuse(reader, reader.failure ? reader.failure.error : noDataError())
    }
  }

  abandon(): void {
    this.task++
  }

  recheck(): void {
    const { session } = this
    const isWanted = this.start()
    const done = (pending: boolean, parcel: Recheck): void =>
      session.send({ type: 'source.rechecked', pending, parcel })
    const use = ({ copy, isOutdated }: Local, isValid: boolean): void =>
      done(copy.pending, { ...(isValid && !isOutdated && { copy }), errors: session.sends?.rejectedElsewhere() })
    readLocal(session, isWanted, use, true).catch((error: unknown) => {
      if (isWanted()) done(session.context.pending, { errors: [{ error, origin: 'source-of-truth' }] })
    })
  }

  reveal({ copy, errors = [] }: Recheck): void {
    const { session } = this
    const { audience } = session
    for (const { error, origin } of errors) audience.tell(audience.streams, { type: 'error', error, origin })
    if (!copy) return
    const before = { ...session.latest() }
    this.adoptCopy(copy, true)
    if (copy.pending || before.value === undefined || before.pending) return
    const isCleared = copy.value === undefined
    if (!isCleared && (!copy.invalidated || before.invalidated)) return
    const readers = audience.listeners().filter((reader) => !isCleared || reader.refetchOnClear)
    audience.awaitFetch(readers)
    if (readers.length > 0) session.send({ type: 'fetch.wanted', shared: true })
  }

  publish(change: Change): void {
    const { session } = this
    const { audience, engine } = session
    const { copy, origin, errors = [] } = change
    for (const { error, origin } of errors) audience.tell(audience.streams, { type: 'error', error, origin })
    session.revision++
    session.keep(copy)
    if (!change.isOutcome) engine.recent?.delete(session.id)
    engine.changed(session.id, change)

    // A `fresh` call passes over all but the outcome of its fetch, and a `get` over a rollback to nothing.
    const answers = (reader: Reader): boolean =>
      reader.kind === 'once' && reader.policy !== 'fresh' && (copy.value !== undefined || copy.pending)
    const waiting = change.isOutcome ? audience.takeWaiting() : [...audience.waiting].filter(answers)
    if (change.isOutcome && !change.live) audience.releaseFetch()
    const looking = audience.groups.flatMap(({ readers }) => [...readers])
    const response = session.responseTo(change)
    const others = [...waiting, ...looking].filter(({ kind }) => kind !== 'stream')
    if (!change.quiet) audience.tell(others.length > 0 ? [...audience.streams, ...others] : audience.streams, response)
    else if (looking.length > 0) audience.tell(looking, response)
    if (!change.quiet && origin !== 'updater' && copy.value !== undefined) engine.announce(session.key, copy.value)
  }

  dismiss(): void {
    const { audience } = this.session
    audience.releaseFetch()
    for (const reader of audience.everyone()) audience.refuse(reader, closedError())
  }

  /**
   * Makes what was read the key's latest state. If it differs from what the other readers have, someone outside has
   * changed it, and they hear it too. An equal value keeps the object that they hold.
   */
  adoptCopy(found: Copy, wasNoticed: boolean): Copy {
    const { session } = this
    const { audience, engine } = session
    const before = session.latest()
    const isSame = equal(before?.value, found.value)
    const copy = isSame && before ? { ...found, value: before.value } : found
    const inMemory = engine.memory.peek(session.id)
    if (inMemory && inMemory === before && isSame && before.pending === copy.pending) {
      // Reading a value again must not restart its time in memory.
      session.shown = Object.assign(inMemory, copy, { needsRecheck: false })
    } else session.keep(copy)
    if (copy.invalidated) engine.recent?.delete(session.id)
    if (isSame && (before?.pending ?? false) === copy.pending) return copy

    if (wasNoticed || before) this.outsideChanges++
    engine.recent?.delete(session.id)
    const origin = isSame && !copy.pending ? 'updater' : 'source-of-truth'
    const isAnswer = copy.value !== undefined && !engine.isStale(copy)
    const waiting = [...audience.waiting].filter(
      ({ kind, policy }) => kind === 'once' && policy !== 'fresh' && isAnswer,
    )
    // A first lookup finds nothing new, so a stream that has asked to bypass the local copies does not get it.
    const hears = (reader: Reader): boolean =>
      !reader.group && (wasNoticed || before !== undefined || !audience.waiting.has(reader))
    const readers = [...[...audience.streams].filter(hears), ...waiting]
    if (readers.length > 0 || wasNoticed) audience.tell(readers, session.responseTo({ copy, origin }))
    return copy
  }

  private finding<T extends string>(type: T, copy: Copy): { type: T; stale: boolean; pending: boolean; parcel: Copy } {
    return { type, stale: this.session.engine.isStale(copy), pending: copy.pending, parcel: copy }
  }

  private tellGroup(lookup: Lookup, response: Response): void {
    const group = this.session.audience.group(lookup)
    group.told.push(response)
    this.session.audience.tell(group.readers, response)
  }

  private start(): () => boolean {
    const task = ++this.task
    return () => task === this.task
  }
}
