import type { ChangeWork as ChangePort } from '../../../machines/key/work.js'
import type { Caller } from '../changes-under-way.js'
import { copyOf } from '../copy.js'
import { type ListRequest, storePrimed } from '../fetch/store-primed.js'
import type { Reader } from '../read/audience.js'
import { writing } from '../records/storage-error.js'
import type { KeySession } from './key-session.js'

export interface ChangeCommand {
  readonly caller: Caller<void>
  readonly value?: unknown
  readonly listRequest?: ListRequest
  readonly discardWrites?: boolean | undefined
  /** For `clearAll`: says that this key is quiet, and resolves when all the records are gone. */
  readonly sweep?: () => Promise<unknown>
}

/** The I/O of a clear, an invalidation or a prime. The chart runs one at a time. */
export class ChangeWork implements ChangePort {
  private readonly session: KeySession
  private caller: Caller<void> | undefined
  private failure: { readonly error: unknown } | undefined
  private needFetch: (() => Reader[]) | undefined

  constructor(session: KeySession) {
    this.session = session
  }

  clear({ caller, discardWrites, sweep }: ChangeCommand): void {
    const { session } = this
    const { audience, engine, id } = session
    const before = session.latest()
    if (discardWrites || !before?.pending) this.forget()
    this.run(caller, async () => {
      let pending = false
      try {
        if (sweep) {
          await engine.locks.local.busy(id)
          await sweep()
        }
        await engine.locks.edit(id, async (held) => {
          if (discardWrites) await session.outbox?.erase(held)
          const view = await writing(() => session.outbox?.view(held))
          pending = view !== undefined
          if (!view && !sweep) await engine.source.clear(session, held)
          if (!view) this.forget()
        })
      } catch (error) {
        pending = engine.outbox?.has(id) ?? false
        throw error
      } finally {
        if (!pending) {
          // A stream that had data while it was still looking is done looking: it refetches only if it asked to.
          for (const reader of audience.streams)
            if (reader.hasData && reader.group?.readers.delete(reader)) reader.group = undefined
          audience.tell(audience.streams, {
            type: 'absent',
            origin: engine.source.exists ? 'source-of-truth' : 'cache',
          })
          this.needFetch = () => audience.listeners().filter((reader) => reader.refetchOnClear)
        }
      }
    })
  }

  invalidate({ caller }: ChangeCommand): void {
    const { session } = this
    const { audience, engine, id } = session
    const markMemory = (): void => {
      for (const copy of [session.shown, engine.memory.peek(id)]) if (copy) copy.invalidated = true
      engine.recent?.delete(id)
      session.revision++
    }
    markMemory()
    this.needFetch = () => [
      ...audience.listeners(),
      ...(audience.hasActorReader ? [{ kind: 'actor', policy: 'fresh' } as const] : []),
    ]
    this.run(caller, async () => {
      if (engine.source.exists)
        await engine.locks.edit(id, (held) => engine.source.invalidate(session, held).finally(markMemory))
    })
  }

  prime({ caller, value, listRequest }: ChangeCommand): void {
    this.run(caller, () => storePrimed(this.session, value, listRequest))
  }

  finish(): void {
    const { session, caller, failure, needFetch } = this
    const { audience } = session
    this.caller = this.failure = this.needFetch = undefined
    if (failure) caller!.reject(failure.error)
    else caller!.resolve()
    if (!needFetch) return
    audience.awaitFetch(needFetch().filter((reader) => !reader.group))
    if (audience.wantsFetch) session.send({ type: 'fetch.wanted', shared: false })
  }

  fail(error: unknown): void {
    this.caller?.reject(error)
  }

  private forget(): void {
    const { session } = this
    session.revision++
    session.keep(copyOf(undefined))
    session.engine.recent?.delete(session.id)
    session.engine.changed(session.id)
  }

  private run(caller: Caller<void>, work: () => Promise<void>): void {
    const { session } = this
    this.caller = caller
    void work()
      .catch((error: unknown) => (this.failure = { error }))
      .then(() => session.send({ type: 'change.done', pending: session.engine.outbox?.has(session.id) ?? false }))
  }
}
