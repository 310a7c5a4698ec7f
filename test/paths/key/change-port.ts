import type { ChangeWork } from '../../../machines/key/work.js'
import type { Parts } from './parts.js'

export function changePort({ world, send, say, jobs, readers, outbox, hasSource }: Parts): ChangeWork {
  const done = jobs.define('change: done', ({ failed }) => {
    if (failed) world.change!.failure = failed === 'converter' ? 'garbled' : 'STORAGE_WRITE'
    send('change.done', { pending: outbox.count() > 0 })
  })

  const clear = jobs.define('change: clearing', () => {
    if (outbox.local().pending) done([])
    else cleared([hasSource && 'write'], null, { holdsLock: true, row: { value: null } })
  })
  const cleared = jobs.define('change: cleared', ({ failed }) => {
    world.memory = { value: null }
    for (const reader of readers.streams()) if (reader.hasData) delete reader.lookup
    readers.tell(readers.streams(), 'absent')
    world.change!.refetches = 'on request'
    done([], null, { failed })
  })

  const invalidate = jobs.define('change: invalidated', () => {
    if (hasSource) world.disk.stale = true
    if (hasSource && world.memory) world.memory.stale = true
    done([])
  })

  const prime = jobs.define('change: priming', ({ input: value, failed }) => {
    if (failed || outbox.local().pending) done([], null, { failed })
    else primed([hasSource && 'write', 'read'], value, { holdsLock: true, row: { value } })
  })
  const primed = jobs.define('change: primed', ({ input: value, failed }) => {
    if (!failed) send('value.primed', { pending: false, parcel: { copy: { value }, origin: 'F' } })
    done([], null, { failed })
  })

  return {
    clear({ caller }) {
      world.change = { caller }
      if (!world.memory?.pending) Object.assign(world, { memory: { value: null }, recent: null })
      clear(['edit lock'])
    },
    invalidate({ caller }) {
      world.change = { caller, refetches: 'all' }
      if (world.memory) world.memory.stale = true
      world.recent = null
      invalidate([hasSource && 'edit lock'])
    },
    prime({ caller, value }) {
      world.change = { caller }
      prime(['converter', 'edit lock'], value)
    },
    finish() {
      const { caller, failure, refetches } = world.change!
      world.change = null
      say(caller, failure ? `fails ${failure}` : 'done')
      if (!refetches) return
      const streams = readers.listeners().filter(({ lookup }) => !lookup)
      readers.awaitFetch(streams.filter(({ refetchOnClear }) => refetches === 'all' || refetchOnClear))
      if (readers.isFetchWanted()) send('fetch.wanted', { shared: false })
    },
  }
}
