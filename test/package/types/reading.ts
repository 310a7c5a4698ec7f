import { from, type Observable, of } from 'rxjs'
import { createStore, FetcherResult, memoryStorage, type ReadResponse } from 'storechart'
import { expectTypeOf } from 'vitest'

interface Post {
  id: number
  title: string
}
declare function load(id: number, signal?: AbortSignal): Promise<Post>

// The key and the value come from the fetcher.
const posts = createStore({
  name: 'posts',
  storage: memoryStorage(),
  fetcher: (id: number, { signal }) => load(id, signal),
})
expectTypeOf(posts.get(1)).toEqualTypeOf<Promise<Post>>()
expectTypeOf(posts.fresh(1)).toEqualTypeOf<Promise<Post>>()
expectTypeOf(posts.peek(1)).toEqualTypeOf<Post | undefined>()
expectTypeOf(posts.actor(1).getSnapshot().context.data?.value).toEqualTypeOf<Post | undefined>()
expectTypeOf(from(posts.stream(1))).toEqualTypeOf<Observable<ReadResponse<Post>>>()
posts.updates.subscribe((update) => expectTypeOf(update.key).toEqualTypeOf<number>())
for await (const response of posts.stream(1)) {
  if (response.type === 'data') expectTypeOf(response.value).toEqualTypeOf<Post>()
  if (response.type === 'error') expectTypeOf(response.error).toBeUnknown()
  // @ts-expect-error Only data has a value.
  console.log(response.value)
}

// Every form of fetcher gives the bare value.
const results = createStore({
  fetcher: async (id: number, { etag }) => (etag ? FetcherResult.noNewData() : FetcherResult.data(await load(id))),
})
const generated = createStore({
  fetcher: async function* (id: number) {
    yield await load(id)
    yield FetcherResult.absent()
  },
})
const observed = createStore({ fetcher: (id: number) => of<Post>({ id, title: '' }) })
const withFallback = createStore({
  fetcher: { name: 'main', fetch: (id: number) => load(id), fallback: (id) => load(id) },
})
expectTypeOf(await results.get(1)).toEqualTypeOf<Post>()
expectTypeOf(await generated.get(1)).toEqualTypeOf<Post>()
expectTypeOf(await observed.get(1)).toEqualTypeOf<Post>()
expectTypeOf(await withFallback.get(1)).toEqualTypeOf<Post>()

// Callbacks need no annotations, and a converter changes what readers get.
createStore({
  fetcher: (id: number) => load(id),
  validator: (post, id) => {
    expectTypeOf(post).toEqualTypeOf<Post>()
    expectTypeOf(id).toEqualTypeOf<number>()
    return true
  },
  memory: { maxWeight: 100, weigher: (id, post) => id + post.title.length },
})
const lengths = createStore({
  fetcher: (id: number) => load(id),
  converter: { fromNetworkToLocal: (post) => post.title, fromLocalToOutput: async (title) => title.length },
})
expectTypeOf(await lengths.get(1)).toEqualTypeOf<number>()

const table = new Map<number, Post>()
const owned = createStore({
  fetcher: (id: number) => load(id),
  sourceOfTruth: { read: (id) => table.get(id), write: (id, post) => void table.set(id, post) },
})
expectTypeOf(await owned.get(1)).toEqualTypeOf<Post>()

// @ts-expect-error The key is a number.
void posts.get('1')
// @ts-expect-error The value is a Post.
void posts.prime(1, { id: 1 })
// @ts-expect-error There is no such policy.
posts.stream(1, { policy: 'newest' })
// @ts-expect-error A read-only store has no write.
void posts.write(1, await load(1))
// @ts-expect-error Nor does its actor.
posts.actor(1).send({ type: 'write', value: await load(1) })
// @ts-expect-error The fetcher is required.
createStore({})
// @ts-expect-error There is no such option.
createStore({ fetcher: (id: number) => load(id), staleTime: 1 })
// @ts-expect-error A fallback gives the same type.
createStore({ fetcher: { fetch: (id: number) => load(id), fallback: () => 'text' } })
