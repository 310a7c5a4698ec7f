import type { FetchWork } from '../../../machines/key/work.js'
import type { Parts } from './parts.js'
import { type Change, type Reader, responseTo, valueIn } from './world.js'

export function fetchPort({ world, send, say, options, jobs, readers, outbox, hasSource }: Parts): FetchWork {
  const prepare = jobs.define('fetch: preparing', ({ input: run, dropped }, reply) => {
    if (dropped) return
    if (world.recent) reply('fetch.needless', { parcel: world.recent })
    else if (options.storage) lookAtStorage(['lock', 'no edit'], run)
    else reply('fetch.prepared')
  })
  const lookAtStorage = jobs.define('fetch: prepared', ({ input: { shared, writes }, dropped }, reply) => {
    if (dropped) return
    const copy = outbox.local()
    world.hasPeerChanged = false
    if (copy.pending && writes !== 'overridden') reply('writes.found')
    else if (shared && copy.value !== null && !copy.stale) reply('fetch.needless', { parcel: { copy, origin: 'S' } })
    else reply('fetch.prepared')
  })

  const store = jobs.define('fetch: storing', ({ input, failed, dropped }, reply) => {
    const { outcome, run } = input
    if (dropped) return
    if (failed) return reply(run.live ? 'fetch.erred' : 'fetch.failed', { parcel: 'garbled' })
    if (world.hasPeerChanged) {
      const copy = outbox.local()
      const answers = Boolean(copy.pending) || (copy.value !== null && !copy.stale)
      return reply('fetch.overtaken', { answers, pending: Boolean(copy.pending), parcel: { copy, origin: 'S' } })
    }
    if (run.writes === 'overridden' && outbox.count() > 0) {
      const { writes } = world
      const { errors } = outbox.commit([], outcome, writes)
      outbox.answer(writes, 'rejected REJECTED')
      return deliver(outcome, run, errors)
    }
    if (outcome) return stored([hasSource && 'write', 'read'], input, { holdsLock: true, row: outcome })
    delete world.disk.stale
    reply('fetch.confirmed', { pending: false })
  })
  const stored = jobs.define('fetch: stored', ({ input: { outcome, run }, failed, dropped }) => {
    if (dropped) return
    if (!failed) deliver(outcome, run)
    else deliver({ ...outcome, unsaved: { over: world.disk.value } }, run, ['E source-of-truth STORAGE_WRITE'])
  })

  function deliver(copy, { live }, errors?: string[]): void {
    send('fetch.stored', { pending: false, parcel: { copy: { ...copy }, origin: 'F', errors, isOutcome: true, live } })
  }

  /** After an outcome with no value, those who may still use a local copy go to look for one. */
  function conclude(told: Reader[], response: string): void {
    const failure = response === 'N' ? undefined : response.split(' ').at(-1)
    readers.tell(told, response)
    for (const reader of new Set(told)) {
      if (reader.hasData || reader.lookup) continue
      if (!failure || reader.fallback || (options.networkFirst && reader.policy !== 'fresh')) {
        const lookup = { policy: failure ? 'after-failure' : 'after-no-news', refresh: false, once: reader.once }
        if (failure) reader.failure = failure
        if (readers.join(reader, lookup)) send('lookup.wanted', { lookup })
      } else if (reader.once) readers.refuse(reader, failure)
    }
  }

  function emit(response: string): void {
    world.lastOutcome = response
    conclude([...readers.listeners(), ...readers.take('isWaiting')], response)
  }

  function hangUp(): void {
    if (world.call && world.call !== 'over') say('fetcher', 'aborted')
    Object.assign(world, { call: null, callAge: 0 })
  }

  function abort(): void {
    jobs.drop('fetch')
    Object.assign(world, { isRetryDue: false, lastOutcome: null })
    hangUp()
  }

  /** A live fetcher's last outcome, unless the key has changed since. */
  function latestResponse(): string | null {
    const { memory: copy, lastOutcome } = world
    const isCurrent = lastOutcome && (/^[EN]/.test(lastOutcome) || valueIn(lastOutcome) === copy?.value)
    return !copy || (isCurrent && !copy.pending) ? lastOutcome : responseTo({ copy, origin: copy.pending ? 'W' : 'F' })
  }

  return {
    hangUp,
    abort,
    prepare(run) {
      if (run.writes !== 'overridden' && outbox.count() > 0) send('writes.found')
      else prepare([run.writes === 'untried' && 'bookkeeper idle'], run)
    },
    request({ fallback }) {
      if (!world.call && !readers.isFetchWanted()) return send('fetch.unwanted')
      if (!world.call) say('fetcher', fallback ? 'fallback called' : 'called')
      world.call = 'awaited'
    },
    checkAge({ replaced }) {
      if (world.callAge >= 2 ** replaced) send('fetch.overdue')
    },
    store(outcome, run) {
      const isBare = !hasSource && !options.gates?.includes('converter') && run.writes !== 'overridden'
      if (outcome && isBare && !jobs.isLocked()) deliver(outcome, run)
      else store([Boolean(outcome) && 'converter', 'edit lock'], { outcome, run })
    },
    noteStored(change: Change) {
      if (change.live) world.lastOutcome = responseTo(change)
      else if (options.dedupe) world.recent = change
    },
    wait: () => void (world.isRetryDue = true),
    abandonStoring: () => jobs.drop('fetch'),
    resumeIfWanted: () => void (readers.isFetchWanted() && send('fetch.wanted', { shared: false })),
    answer(change?: Change) {
      if (change?.origin === 'S') readers.takeIn(change.copy, true)
      const response = change ? responseTo(change) : latestResponse()
      if (!response) return
      const waiting = readers.take('isWaiting')
      if (/^[EN]/.test(response)) return conclude(waiting, response)
      const gist = (words = '') => valueIn(words) ?? words.split(' ')[0]
      readers.tell(
        waiting.filter(({ last }) => gist(last) !== gist(response)),
        response,
      )
    },
    emitNoNews() {
      if (world.memory) delete world.memory.stale
      emit('N')
    },
    emitError: (error: string) => emit(`E ${error}`),
    emitUnsynced: () => conclude(readers.take('isWaiting'), `E updater ${world.syncError ?? 'UNSYNCED'}`),
    refuse(code) {
      const [wanting, waiting] = [readers.take('wantsFetch'), readers.take('isWaiting')]
      for (const reader of waiting) if (reader.once) readers.refuse(reader, code)
      if (code === 'CANCELLED' && wanting.length > 0) readers.tell([...waiting, ...wanting], 'E CANCELLED')
    },
    finish() {
      abort()
      readers.take('wantsFetch')
    },
  }
}
