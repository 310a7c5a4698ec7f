import type { WriteWork } from '../../../machines/key/work.js'
import type { Parts } from './parts.js'

export function writePort({ world, send, say, jobs, readers, outbox, hasSource }: Parts): WriteWork {
  function end(result: string): void {
    world.edit!.result = result
    send('write.ended')
  }

  function accept(): void {
    const copy = { value: world.writes.at(-1)!.value, pending: true }
    send('write.accepted', { pending: true, parcel: { copy, origin: 'W' } })
  }

  const findBase = jobs.define('write: locked', ({ failed }) => {
    if (failed) end('fails STORAGE_WRITE')
    else record([!outbox.local().pending && 'read'], null, { holdsLock: true })
  })
  const record = jobs.define('write: recording', () => {
    const edit = world.edit!
    const local = outbox.local()
    const current = local.value === null && !local.pending && world.memory?.unsaved ? world.memory : local
    // An update has no value of its own. Its recipe adds a mark to the current one.
    if (edit.value === undefined && current.value === null) {
      return current.pending ? end('fails NO_DATA') : send('write.needsValue')
    }
    if (edit.base && current.value !== edit.base && (current.pending || current.value !== null)) {
      edit.base = current.value
      return send('write.diverged')
    }
    if (!current.pending) world.base = edit.base ? { ...current, value: edit.base } : current
    const value = edit.value === undefined ? `${current.value}!` : edit.value
    world.writes.push({ id: edit.caller, value, callers: [] })
    send('write.queued')
  })

  const merge = jobs.define('write: merged', ({ failed }) => {
    if (failed) return reject(['edit lock'])
    world.edit!.value += '+'
    send('write.merged')
  })
  const reject = jobs.define('write: rejected', () => {
    world.rejected.push({ id: world.edit!.caller, value: world.edit!.value! })
    readers.tell(readers.streams(), 'E updater REJECTED')
    end('rejected REJECTED')
  })

  const writeRow = jobs.define('write: written', ({ failed }) => (failed ? send('write.failed') : accept()))
  const withdraw = jobs.define('write: withdrawn', () => {
    if (world.isDiskBroken) return accept()
    outbox.replace(world.writes.slice(0, -1))
    end('fails STORAGE_WRITE')
  })

  const discard = jobs.define('write: discarding', (job) => {
    const id = job.input
    const gone = world.writes.filter((write) => write.id === id)
    const left = world.writes.filter((write) => write.id !== id)
    if (gone.length > 0 && outbox.mustAlignRow(job, left.at(-1) ?? world.base)) return
    const wasThere = [...gone, ...world.rejected].some((write) => write.id === id)
    world.rejected = world.rejected.filter((write) => write.id !== id)
    if (gone.length > 0) outbox.publish(left, world.base)
    outbox.answer(gone, 'rejected DISCARDED')
    discarded(['bookkeeper idle'], String(wasThere))
  })
  const discarded = jobs.define('write: discarded', ({ input }) => end(input))

  return {
    begin: (edit: object) => void (world.edit = { ...edit } as never),
    queue: () => findBase(['edit lock']),
    merge: () => merge(['resolver']),
    writeLocally() {
      if (hasSource) writeRow(['write'], null, { holdsLock: true, row: { value: world.writes.at(-1)!.value } })
      else accept()
    },
    withdraw: () => withdraw([], null, { holdsLock: true }),
    discard: () => discard(['edit lock'], world.edit!.value),
    park() {
      const update = world.edit!
      const read = { policy: 'cached', refresh: false, once: true }
      world.edit = null
      if (world.isClosing) say(update.caller, 'fails CLOSED')
      else send('read', { ...read, parcel: { name: update.caller, update, ...read } })
    },
    accept() {
      world.writes.at(-1)!.callers.push(world.edit!.caller)
      world.edit = null
    },
    finish() {
      say(world.edit!.caller, world.edit!.result!)
      world.edit = null
    },
  }
}
