import { createStore, FetcherResult, type ReadResponse } from 'storechart'
import { batchFetcher, type Collection, createCollection, DataSources, type ProvisionalId } from 'storechart/collection'
import { Observable } from 'rxjs'
import { expectTypeOf } from 'vitest'

interface Post {
  id: number
  title: string
  authorId: string
  tagIds: string[]
  parentId?: number
}
interface User {
  id: string
  name: string
}
interface Tag {
  slug: string
}
declare const post: Post
declare const api: {
  post(id: number, signal?: AbortSignal): Promise<Post | undefined>
  posts(): Promise<Post[]>
  create(fields: Omit<Post, 'id'>): Promise<Post>
  save(post: Post): Promise<Response>
  users(ids: string[]): Promise<User[]>
  tags(): Promise<Tag[]>
}
type LocalPost = Omit<Post, 'id' | 'parentId'> & { id: number | ProvisionalId; parentId?: number | ProvisionalId }

// The item's type comes from any form that reads, and types the other forms.
const users = createCollection({ remote: { findMany: (ids: string[]) => api.users(ids) } })
expectTypeOf(await users.findOne('ann')).toEqualTypeOf<User | undefined>()
const tags = createCollection({ idField: 'slug', remote: { findAll: () => api.tags() }, generateId: () => 'new' })
expectTypeOf(await tags.findMany(['red'])).toEqualTypeOf<Tag[]>()

const posts = createCollection({
  remote: {
    findAll: () => api.posts(),
    findOne: (id, { signal }) => api.post(id, signal),
    insertOne: (fields) => api.create(fields),
    updateOne: (item, { writeId, base }) => {
      expectTypeOf(writeId).toBeString()
      expectTypeOf(base).toEqualTypeOf<Post | undefined>()
      return api.save(item)
    },
    deleteOne: (id) => void expectTypeOf(id).toEqualTypeOf<number>(),
    observeAll: () => new Observable<Post[]>(),
  },
  edges: {
    author: { field: 'authorId', collection: users },
    tags: { field: 'tagIds', collection: () => tags },
    parent: { field: 'parentId', collection: 'self' },
  },
  resolveConflict: ({ local, remote }) => (local?.title ? local : remote),
})

// An id may be provisional.
const [first] = await posts.findAll({ sources: DataSources.localOnly })
expectTypeOf(first!).branded.toEqualTypeOf<LocalPost>()
const inserted = await posts.insertOne({ title: 'Hello', authorId: 'ann', tagIds: [] })
expectTypeOf(inserted.id).toEqualTypeOf<number | ProvisionalId>()
if (inserted.status === 'synced') expectTypeOf(inserted.response).toEqualTypeOf<Post | undefined>()
await posts.updateOne(inserted.id, (draft) => void draft.tagIds.push('red'))
await posts.updateOne({ ...first!, title: 'Hi' }, { base: first!, wait: 'local' })
await posts.updateMany([1, inserted.id], (draft) => void (draft.title += '!'))
await posts.upsertMany([post, { title: 'New', authorId: 'ann', tagIds: [] }])
for await (const response of users.observeAll()) expectTypeOf(response).toEqualTypeOf<ReadResponse<User[]>>()

// An edge has the shape of its field, and may hold a provisional id.
const { edges } = (await posts.findComposite(1))!
expectTypeOf(edges.author).toEqualTypeOf<User | undefined>()
expectTypeOf(edges.tags).toEqualTypeOf<Tag[]>()
expectTypeOf(edges.parent?.title).toEqualTypeOf<string | undefined>()
await posts.insertOne({ title: 'Reply', authorId: 'ann', tagIds: [], parentId: inserted.id })
await posts.updateOne(1, (draft) => void (draft.parentId = inserted.id))

// One form is enough, whichever it is.
const byOne = createCollection({ remote: { findOne: (id: number) => api.post(id) } })
expectTypeOf((await byOne.findOne(1))?.title).toEqualTypeOf<string | undefined>()
const tagged = createCollection({
  remote: { findAll: async () => FetcherResult.data(await api.users([]), { etag: '1' }) },
})
expectTypeOf(await tagged.findAll()).toEqualTypeOf<User[]>()
export const named: Collection<User> = users

// @ts-expect-error The id is a number.
void posts.findOne('1')
// @ts-expect-error A new post needs its fields.
void posts.insertOne({ title: 'Hello' })
// @ts-expect-error An update needs the id.
void posts.updateOne({ title: 'Hello', authorId: 'ann', tagIds: [] })
// @ts-expect-error A title is a string.
void posts.updateOne(1, (draft) => void (draft.title = 1))
// @ts-expect-error There is no such edge.
void edges.editor
// @ts-expect-error There is no such source.
void posts.findAll({ sources: { network: true } })
// @ts-expect-error A tag has no `id`, so `idField` is needed.
createCollection({ remote: { findAll: () => api.tags() } })
// @ts-expect-error A tag has no such field.
createCollection({ idField: 'name', remote: { findAll: () => api.tags() } })
// @ts-expect-error The id is a number.
createCollection({ remote: { findAll: () => api.posts() }, generateId: () => 'one' })
// @ts-expect-error A post has no such field.
createCollection({ remote: { findAll: () => api.posts() }, edges: { by: { field: 'by', collection: users } } })
// @ts-expect-error An insert gives back the item.
createCollection({ remote: { findAll: () => api.posts(), insertOne: () => 100 } })

const batched = createStore({ fetcher: batchFetcher((ids: string[]) => api.users(ids)) })
expectTypeOf(await batched.get('ann')).toEqualTypeOf<User>()
const counts = createStore({ fetcher: batchFetcher((ids: number[]) => new Map(ids.map((id) => [id, true]))) })
expectTypeOf(await counts.get(1)).toEqualTypeOf<boolean>()
// @ts-expect-error The key is a string.
void batched.get(1)
// @ts-expect-error `keyOf` gives a key.
batchFetcher((ids: string[]) => api.users(ids), { keyOf: (user) => user.name.length })
