import type { ReadWork } from '../../../machines/key/work.js'
import type { Parts } from './parts.js'
import { lookupName } from './readers.js'
import { type Copy, type Reader, responseTo } from './world.js'

export function readPort({ simulation, world, send, jobs, readers, outbox, hasSource }: Parts): ReadWork {
  const finding = (copy: Copy) => ({
    stale: Boolean(copy.stale && !copy.pending),
    pending: Boolean(copy.pending),
    parcel: { ...copy },
  })
  /** A row that refused a newer value is never served after it. */
  const isOutdated = (row: Copy) => !row.pending && world.memory?.unsaved?.over === row.value

  // A row is read when the call is made, so a slow answer may be an old one.
  const readRow = jobs.define('read: began', ({ input, dropped }) => {
    if (!dropped) useRow([outbox.count() > 0 ? 'edit lock' : 'read'], { ...input, row: outbox.local() })
  })
  const useRow = jobs.define('read: answered', ({ input: { row, isRecheck, isOutrun }, failed, dropped }, reply) => {
    if (dropped) return
    if (failed && !isRecheck) return reply('source.failed', { parcel: 'STORAGE_READ' })
    if (failed) return reply('source.rechecked', { pending: outbox.count() > 0, parcel: { error: 'STORAGE_READ' } })
    if (isOutrun || jobs.isLocked()) return readRow(['no edit'], { isRecheck })
    if (isRecheck) reply('source.rechecked', { pending: Boolean(row.pending), parcel: isOutdated(row) ? {} : { row } })
    else if (isOutdated(row) && simulation.chart.context.findings.place === 'memory') reply('source.outdated')
    else if (isOutdated(row)) reply('source.found', finding(world.memory!))
    else if (row.value === null && !row.pending) reply('source.missed')
    else reply('source.found', finding(row))
  })
  const validate = jobs.define('read: validated', ({ failed, dropped }) => {
    if (dropped) return
    world.found!.isValid = !failed
    send(failed ? 'value.invalid' : 'value.valid')
  })

  function admit(reader: Reader): Reader {
    world.readers.push({ ...reader })
    return world.readers.at(-1)!
  }

  function tellLookup(lookup, response: string): void {
    ;(world.told[lookupName(lookup)] ??= []).push(response)
    readers.tell(
      readers.where((reader) => reader.lookup === lookupName(lookup)),
      response,
    )
  }

  function disband(lookup): Reader[] {
    const group = readers.where((reader) => reader.lookup === lookupName(lookup))
    for (const reader of group) delete reader.lookup
    delete world.told[lookupName(lookup)]
    world.found = null
    return group
  }

  return {
    admit: (reader: Reader, lookup) => void readers.join(admit(reader), lookup),
    admitToFetch: (reader: Reader) => readers.awaitFetch([admit(reader)]),
    begin: (lookup) => void (world.told[lookupName(lookup)] = []),
    lookInMemory() {
      const copy = world.memory
      if (copy && (copy.value !== null || (copy.pending && !hasSource))) send('cache.hit', finding(copy))
      else send('cache.missed')
    },
    readSource: () => readRow(['no edit'], {}),
    hold: (copy: Copy) => void (world.found = { ...copy }),
    validate: () => validate(['validator']),
    emit(lookup, place) {
      const { isValid: _, isReplaced: __, ...copy } = world.found!
      if (place === 'source') readers.takeIn(copy, false)
      tellLookup(lookup, responseTo({ copy, origin: place === 'memory' ? 'C' : 'S' }))
    },
    emitError: (lookup, error: string) => tellLookup(lookup, `E source-of-truth ${error}`),
    emitNoNews: (lookup) => tellLookup(lookup, 'N'),
    handToFetch(lookup, served) {
      readers.awaitFetch(disband(lookup))
      if (lookup.once && served) world.hasBackgroundRefresh = true
    },
    finish(lookup) {
      for (const reader of disband(lookup)) if (reader.once) readers.refuse(reader, reader.failure ?? 'NO_DATA')
    },
    abandon: () => jobs.drop('read'),
    recheck: () => readRow(['no edit'], { isRecheck: true }),
    reveal({ row, error }: { row?: Copy; error?: string }) {
      if (error) readers.tell(readers.streams(), `E source-of-truth ${error}`)
      if (!row) return
      const hadValue = world.memory && world.memory.value !== null && !world.memory.pending
      readers.takeIn(row, true)
      const refetching = readers.listeners().filter(({ refetchOnClear }) => refetchOnClear)
      if (!hadValue || row.value !== null || row.pending || refetching.length === 0) return
      readers.awaitFetch(refetching)
      send('fetch.wanted', { shared: true })
    },
    publish(change: never) {
      for (const job of world.jobs) if (job.sequel === 'read: answered') job.input.isOutrun = true
      readers.publish(change)
    },
    dismiss() {
      readers.take('wantsFetch')
      for (const reader of world.readers) readers.refuse(reader, 'CLOSED')
    },
  }
}
