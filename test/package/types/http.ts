import { createMutableStore, createStore } from 'storechart'
import { buildUrl, httpFetcher, type HttpReply, httpUpdater } from 'storechart/http'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'

const schema = z.object({ title: z.string(), due: z.coerce.date() })
type Note = z.output<typeof schema>
const url = (id: number) => buildUrl('/api', ['notes', id])

// The schema's output types the store.
const notes = createMutableStore({ fetcher: httpFetcher(url, { schema }), updater: httpUpdater(url, { schema }) })
expectTypeOf(await notes.get(1)).toEqualTypeOf<Note>()
const result = await notes.write(1, { title: 'Milk', due: new Date() })
if (result.status === 'synced') expectTypeOf(result.response).toEqualTypeOf<HttpReply | undefined>()

// Without a schema the value is unknown until the user names it, and the updater fits any store.
expectTypeOf(await createStore({ fetcher: httpFetcher(url) }).get(1)).toBeUnknown()
const named = createMutableStore({ fetcher: httpFetcher<number, Note>(url), updater: httpUpdater(url) })
expectTypeOf(await named.get(1)).toEqualTypeOf<Note>()

httpFetcher(url, { headers: (id) => ({ 'x-id': id.toFixed() }) })

// @ts-expect-error The key is a number.
void notes.get('1')
// @ts-expect-error The value is a Note.
void named.write(1, 'Milk')
// @ts-expect-error The schemas disagree.
createMutableStore({ fetcher: httpFetcher(url, { schema }), updater: httpUpdater(url, { schema: z.string() }) })
// @ts-expect-error A path part cannot be missing.
buildUrl('/api', [undefined])

// It also serves as a named fetcher, as a fallback, and for a store with one key.
const mirrored = createStore({
  fetcher: { name: 'api', fetch: httpFetcher(url, { schema }), fallback: httpFetcher(url, { schema }) },
})
expectTypeOf(await mirrored.get(1)).toEqualTypeOf<Note>()
expectTypeOf(await createStore({ fetcher: httpFetcher(() => '/me', { schema }) }).get(undefined)).toEqualTypeOf<Note>()
createMutableStore({
  fetcher: httpFetcher(url, { schema }),
  updater: httpUpdater(url),
  validator: (note) => note.due.getTime() > 0,
})
