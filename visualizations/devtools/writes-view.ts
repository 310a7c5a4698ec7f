import type { ListedWrite } from '../../src/index.js'
import type { StoreInspector } from '../../src/inspection/store-inspector.js'
import { button, html, setText } from './elements.js'
import type { Controls, View } from './view.js'
import type { WatchedStore } from './watched-store.js'
import { errorText } from './wording.js'
import { createWriteTable } from './write-table.js'

type Write = ListedWrite<unknown, unknown>

/** Listing reads the storage, so after each listing the view rests for this many times as long as it took. */
const REST = 4

/** A mutable store's rejected and pending writes, with the buttons that send or drop them. */
export function createWritesView(
  store: WatchedStore,
  outbox: NonNullable<StoreInspector['outbox']>,
  controls: Controls,
): View {
  const { inspector } = store
  const act = (done: string, action: () => unknown): Promise<void> =>
    controls.act(done, action).then(() => {
      listedAt = undefined
      restUntil = 0
      controls.render()
    })
  const discard = ({ writeId }: Write): Promise<void> => act('Discarded the write.', () => outbox.discard(writeId))
  const rejected = createWriteTable('Rejected', inspector, {
    retryHint: 'Make its changes again, on what the key holds now',
    retry: ({ writeId }) => act('Made the write again.', () => outbox.retry(writeId, undefined, { wait: 'local' })),
    discard,
  })
  const pending = createWriteTable('Pending', inspector, {
    retryHint: "Try to send this key's writes now",
    retry: ({ key }) => act("Tried the key's writes.", () => outbox.sync(key)),
    discard,
  })
  const isPaused = (): boolean => inspector.store.status.get().paused
  const pause = button('Pause', () => {
    void (isPaused() ? act('Resumed sending.', outbox.resume) : act('Paused sending.', outbox.pause))
  })
  const retryAll = button('Retry all pending', () => void act('Tried every pending write.', () => outbox.sync()))
  const failure = html('p', { class: 'figures', role: 'alert', 'data-tone': 'bad' })
  let listedAt: string | undefined
  let restUntil = 0
  let isListing = false

  async function list(): Promise<void> {
    const start = performance.now()
    isListing = true
    try {
      const lists = await Promise.all([outbox.rejectedWrites(), outbox.pendingWrites()])
      rejected.show(lists[0])
      pending.show(lists[1])
      setText(failure, '')
    } catch (error) {
      setText(failure, `The writes could not be listed. ${errorText(error)}`)
      listedAt = undefined
    }
    isListing = false
    restUntil = performance.now() + REST * (performance.now() - start)
  }

  function render(): void {
    const status = inspector.store.status.get()
    const revision = [store.writesRevision, status.pending, status.rejected].join()
    setText(pause, status.paused ? 'Resume' : 'Pause')
    rejected.render()
    pending.render()
    if (revision === listedAt || isListing || inspector.isClosed || performance.now() < restUntil) return
    listedAt = revision
    void list()
  }

  const toolbar = html('div', { class: 'toolbar' }, retryAll, pause, failure)
  const tables = html('div', { class: 'writes' }, rejected.element, pending.element)
  return { element: html('div', { class: 'column' }, toolbar, tables), render }
}
