import type { FetchRun } from '../../../machines/key/fetch-run.js'
import type { FetchWork as FetchPort } from '../../../machines/key/work.js'
import { StoreError } from '../../errors/store-error.js'
import { checkValue } from '../../plain-data/check-value.js'
import { equal } from '../../plain-data/equal.js'
import type { StorageLock } from '../../storage/storage-adapter.js'
import { isFetcherResult } from '../../store/fetcher-result.js'
import { backoff } from '../../time/backoff.js'
import { startTimer, type Timer } from '../../time/clock.js'
import type { KeySession } from '../actors/key-session.js'
import type { Change, Copy } from '../copy.js'
import type { Reader, Response } from '../read/audience.js'
import { type Baseline, baselineInMemory, type Preparation, prepareFetch } from './fetch-baseline.js'
import { FetchCall, type FetchStep } from './fetch-call.js'
import { changeOf, type Outcome, type Overtaking, storeFetched } from './store-fetched.js'

const NO_NEW_DATA: Outcome = { kind: 'no-new-data' }

/** Milliseconds without an answer, after which a reader that insists on the network no longer joins a request. */
const OVERDUE_AFTER = 30_000

/** The I/O of the fetch region: calling the fetcher, and telling its readers how it went. */
export class FetchWork implements FetchPort {
  private readonly session: KeySession
  private task = 0
  private preparing: AbortController | undefined
  private baseline: Baseline | undefined
  private lock: StorageLock | undefined
  private call: FetchCall | undefined
  /** When the call went out, until it has its first outcome. */
  private askedAt: number | undefined
  /** The call's timeout, or the wait before a retry. */
  private timer: Timer | undefined
  /** What a live fetcher last gave, for the readers that join it. */
  private lastOutcome: Response | undefined

  constructor(session: KeySession) {
    this.session = session
  }

  prepare(run: FetchRun): void {
    const { session } = this
    const { signal } = (this.preparing = new AbortController())
    const keepLock = (lock: StorageLock | undefined): void => {
      if (signal.aborted) session.engine.locks.release(lock)
      else this.lock = lock
    }
    const done = (preparation: Preparation): void => {
      if (signal.aborted) return
      this.preparing = undefined
      if (preparation.type !== 'fetch.prepared') return session.send(preparation)
      this.baseline = preparation.baseline
      session.send({ type: 'fetch.prepared' })
    }
    prepareFetch(session, run, signal, keepLock, done).catch((error: unknown) => session.crash(error))
  }

  request(run: FetchRun): void {
    if (this.call) return this.call.next()
    const { session } = this
    const { engine } = session
    if (!session.audience.wantsFetch) return session.send({ type: 'fetch.unwanted' })
    const fetcher = engine.fetchers[run.fallback]!
    const { copy, local } = (this.baseline ??= baselineInMemory(session))
    engine.counts.fetches++
    this.call = new FetchCall((step) => this.onStep(step, fetcher.name), engine.report)
    this.startTiming(this.call)
    const etag = copy?.pending || copy?.asSent || local?.writeId ? undefined : copy?.etag
    this.call.start(fetcher, session.key, etag, engine.isGathering)
  }

  checkAge({ replaced }: FetchRun): void {
    if (this.askedAt === undefined) return
    // A clock that was set back must not make a hung request look new for hours.
    if (Math.abs(this.session.engine.clock.now() - this.askedAt) < OVERDUE_AFTER * 2 ** replaced) return
    this.askedAt = undefined
    this.session.send({ type: 'fetch.overdue' })
  }

  /** From here on the call neither times out nor is overdue. */
  stopTiming(): void {
    this.timer?.cancel()
    this.timer = this.askedAt = undefined
  }

  store(given: Outcome | undefined, run: FetchRun): void {
    const { session } = this
    const { engine } = session
    const outcome = given ?? NO_NEW_DATA
    if (
      outcome.kind === 'data' &&
      engine.isBare &&
      run.writes !== 'overridden' &&
      !engine.locks.local.busy(session.id)
    ) {
      const copy = engine.confirmed(outcome.value, { updatedAt: engine.clock.now(), etag: outcome.etag })
      return session.send({ type: 'fetch.stored', pending: false, parcel: changeOf(copy, outcome, run, []) })
    }
    const task = ++this.task
    const isWanted = (): boolean => task === this.task
    storeFetched(session, outcome, run, this.baseline!, isWanted).catch((error: unknown) => {
      if (isWanted()) session.send({ type: run.live ? 'fetch.erred' : 'fetch.failed', parcel: error })
    })
  }

  noteStored(change: Change): void {
    const { engine, id } = this.session
    this.releaseLock()
    if (change.live) this.lastOutcome = this.session.responseTo(change)
    else if (change.copy.value !== undefined) engine.recent?.set(id, change, 0)
  }

  wait(retry: number): void {
    const { engine } = this.session
    const { baseDelay = 1000, maxDelay = 30_000 } = engine.settings.retry!
    this.timer = startTimer(engine.clock, backoff(retry, baseDelay, maxDelay), () =>
      this.session.send({ type: 'retry.due' }),
    )
    this.reviewTimer()
  }

  /** A retry or a timeout keeps Node running only for a reader that waits for it. */
  reviewTimer(): void {
    this.timer?.keepAlive(this.session.audience.fetchSubscribers.size > 0)
  }

  abort(): void {
    this.task++
    this.preparing?.abort()
    this.preparing = this.baseline = this.lastOutcome = undefined
    this.releaseLock()
    this.hangUp()
  }

  hangUp(): void {
    const { call } = this
    this.call = undefined
    this.stopTiming()
    call?.abort()
  }

  abandonStoring(): void {
    this.task++
  }

  resumeIfWanted(): void {
    if (this.session.audience.wantsFetch) this.session.send({ type: 'fetch.wanted', shared: false })
  }

  answer(change?: Overtaking): void {
    const { session } = this
    const { audience } = session
    this.releaseLock()
    if (change?.origin === 'source-of-truth') session.reads.adoptCopy(change.copy, true)
    else if (change) session.keep(change.copy)
    if (change?.cleared) this.refuseWaiting('CLEARED')
    const copy = change?.copy ?? session.latest()
    let response = change && session.responseTo(change)
    if (!response && copy && (copy.pending || !this.lastOutcome || !this.isAbout(this.lastOutcome, copy))) {
      response = session.responseTo({ copy, origin: copy.pending ? 'write' : 'fetcher' })
    }
    response ??= this.lastOutcome
    if (!response) return
    if (response.type === 'error' || response.type === 'no-new-data')
      return this.conclude(audience.takeWaiting(), response)
    const hasHeardIt = ({ last }: Reader): boolean =>
      last?.type === response.type && (last.type !== 'data' || equal(last.value, copy?.value))
    const readers = audience.takeWaiting().filter((reader) => !hasHeardIt(reader))
    if (readers.length > 0) audience.tell(readers, response)
  }

  emitNoNews({ copy, errors = [] }: { copy: Copy | undefined; errors: Change['errors'] }): void {
    const { session } = this
    const { audience, engine, id } = session
    for (const { error, origin } of errors) audience.tell(audience.streams, { type: 'error', error, origin })
    session.revision++
    if (copy) session.keep(copy)
    if (copy && !engine.traits.hasValidator)
      this.noteStored({ copy, origin: 'fetcher', live: session.context.run.live })
    else engine.recent?.delete(id)
    this.emit({ type: 'no-new-data', origin: 'fetcher' })
  }

  emitError(error: unknown): void {
    this.emit({ type: 'error', error, origin: 'fetcher' })
  }

  emitUnsynced(): void {
    const { audience, sends } = this.session
    this.conclude(audience.takeWaiting(), { type: 'error', error: sends.lastError, origin: 'updater' }, true)
  }

  refuse(code: 'CLEARED' | 'CANCELLED'): void {
    const { audience } = this.session
    const fetchSubscribers = [...audience.fetchSubscribers]
    const wasWanted = audience.wantsFetch
    audience.releaseFetch()
    const [error, waiting] = this.refuseWaiting(code)
    audience.waiting.clear()
    if (code === 'CANCELLED' && wasWanted) {
      audience.tell(new Set([...waiting, ...fetchSubscribers]), { type: 'error', error, origin: 'fetcher' })
    }
  }

  finish(): void {
    this.abort()
    this.session.audience.releaseFetch()
  }

  private startTiming(call: FetchCall): void {
    const { clock, settings } = this.session.engine
    const { fetchTimeout = Infinity } = settings
    this.askedAt = clock.now()
    if (fetchTimeout === Infinity) return
    this.timer = startTimer(clock, fetchTimeout, () => {
      const error = new StoreError('TIMEOUT', `The fetch had no answer within "fetchTimeout", ${fetchTimeout} ms.`)
      call.abort(error)
      this.onStep({ kind: 'error', error })
    })
    this.reviewTimer()
  }

  private isAbout(outcome: Response, copy: Copy): boolean {
    return outcome.type === 'data' ? outcome.value === copy.value : outcome.type !== 'absent'
  }

  private refuseWaiting(code: 'CLEARED' | 'CANCELLED'): [error: StoreError, waiting: Reader[]] {
    const { audience } = this.session
    const what = code === 'CLEARED' ? 'The key was cleared while it was being fetched' : 'The fetch was cancelled'
    const error = new StoreError(code, `${what}. Read it again if you still need it.`)
    const waiting = [...audience.waiting]
    for (const reader of waiting) if (reader.kind === 'once') audience.refuse(reader, error)
    return [error, waiting]
  }

  /** Every open stream hears a fetch's error or its `no-new-data`. */
  private emit(response: Response): void {
    const { audience } = this.session
    this.releaseLock()
    this.lastOutcome = response
    this.conclude([...new Set([...audience.listeners(), ...audience.takeWaiting()])], response)
  }

  /** Tells readers of an outcome with no value, and sends those that may still use a local copy to look for one. */
  private conclude(readers: Reader[], response: Response, isPending = false): void {
    const { session } = this
    const { audience, engine } = session
    const failure = response.type === 'error' ? { error: response.error } : undefined
    audience.tell(readers, response)
    for (const reader of readers) {
      if (reader.audience !== audience || reader.hasData || reader.group) continue
      if (!failure || reader.fallback || ((isPending || engine.traits.holdsBackStale) && reader.policy !== 'fresh')) {
        const policy = failure ? 'after-failure' : 'after-no-news'
        const lookup = { policy, refresh: false, once: reader.kind === 'once' } as const
        if (failure) reader.failure = failure
        if (audience.join(reader, lookup)) session.send({ type: 'lookup.wanted', lookup })
      } else if (reader.kind === 'once') audience.refuse(reader, failure.error)
    }
  }

  private onStep(step: FetchStep, name?: string): void {
    const { session } = this
    this.stopTiming()
    if (step.kind === 'end') return session.send({ type: 'fetch.ended' })
    if (step.kind === 'error') return session.send({ type: 'fetch.failed', parcel: step.error })
    const { value, live } = step
    const fail = (error: unknown): void => session.send({ type: live ? 'fetch.erred' : 'fetch.failed', parcel: error })
    const result = isFetcherResult(value) ? value : undefined
    if (result?.fetcherResult === 'error') return fail(result.error)
    const outcome: Outcome = !result
      ? { kind: 'data', value, name }
      : result.fetcherResult === 'data'
        ? { kind: 'data', value: result.value, etag: result.etag, name: result.origin ?? name }
        : { kind: result.fetcherResult }
    try {
      if (outcome.kind === 'data') checkValue(outcome.value, 'The fetcher')
    } catch (error) {
      return fail(error)
    }
    session.send({ type: 'fetch.yielded', live, parcel: outcome })
  }

  private releaseLock(): void {
    this.session.engine.locks.release(this.lock)
    this.lock = undefined
  }
}
