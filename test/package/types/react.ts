import { createMutableStore, createStore, memoryStorage, type WriteResult } from 'storechart'
import { createCollection, type ProvisionalId, type Remote } from 'storechart/collection'
import { dehydrate } from 'storechart/hydration'
import * as hooks from 'storechart/react'
import { createValueStore } from 'storechart/value'
import { expectTypeOf } from 'vitest'

interface Post {
  id: number
  title: string
}
declare function load(id: number): Promise<Post>
declare const remote: Remote<Post>
declare const maybeId: number | undefined

const posts = createStore({ fetcher: (id: number) => load(id) })
const notes = createMutableStore({ fetcher: (id: number) => load(id), updater: async () => 'ok' })

// The status narrows the data.
const read = hooks.useRead(posts, 1)
expectTypeOf(read.data).toEqualTypeOf<Post | undefined>()
expectTypeOf(read.error).toBeUnknown()
if (read.status === 'ready') expectTypeOf(read.data).toEqualTypeOf<Post>()
expectTypeOf(hooks.useRead(notes, 1, { select: (note) => note.title }).data).toEqualTypeOf<string | undefined>()
expectTypeOf(hooks.useSuspenseRead(posts, 1).data).toEqualTypeOf<Post>()
expectTypeOf(hooks.useSuspenseRead(posts, 1, { select: (post) => post.id }).data).toEqualTypeOf<number>()
expectTypeOf(hooks.useRead(posts, maybeId, { enabled: maybeId !== undefined }).data).toEqualTypeOf<Post | undefined>()
// @ts-expect-error A key may be missing only beside `enabled`.
hooks.useRead(posts, maybeId)
// @ts-expect-error The key is a number.
hooks.useRead(posts, '1')
// @ts-expect-error A component that suspends always reads.
hooks.useSuspenseRead(posts, 1, { enabled: false })

const saving = hooks.useWrite(notes.write)
expectTypeOf(saving.result).toEqualTypeOf<WriteResult<string> | undefined>()
// @ts-expect-error The value is a post.
void saving.write(1, 'text')
expectTypeOf(hooks.useOutbox(notes).rejected[0]!.value).toEqualTypeOf<Post | undefined>()
expectTypeOf(hooks.useSyncStatus(posts).fetching).toBeNumber()
// @ts-expect-error A read-only store has no outbox.
hooks.useOutbox(posts)

const items = createCollection({ remote, edges: { parent: { field: 'id', collection: 'self' } } })
expectTypeOf(hooks.useOne(items, 1).data?.id).toEqualTypeOf<number | ProvisionalId | undefined>()
expectTypeOf(hooks.useOne(items, maybeId, { enabled: false }).data?.title).toEqualTypeOf<string | undefined>()
expectTypeOf(hooks.useSuspenseMany(items, [1]).data[0]!.title).toBeString()
expectTypeOf(hooks.useAll(items, { select: (all) => all.length }).data).toEqualTypeOf<number | undefined>()
expectTypeOf(hooks.usePager(items, { matches: (item) => item.title !== '' }).items[0]!.title).toBeString()
expectTypeOf(hooks.useOutbox(items).pending[0]!.value?.title).toEqualTypeOf<string | undefined>()
// @ts-expect-error The id is a number.
hooks.useOne(items, 'one')

const volume = hooks.useValue(createValueStore({ name: 'volume', storage: memoryStorage(), default: 5 }))
if (volume.status === 'ready') expectTypeOf(volume.value).toBeNumber()

hooks.useHydrate({ posts, notes, items }, await dehydrate({ posts, items }, { filter: (name) => name === 'posts' }))
hooks.retryFailedReads(posts, notes, items)
