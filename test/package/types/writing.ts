import { type Conflict, createMutableStore } from 'storechart'
import { expectTypeOf } from 'vitest'

interface Note {
  title: string
  done: boolean
}
declare function load(id: number): Promise<Note>
declare function save(id: number, note: Note): Promise<{ saved: Note }>

// The updater's arguments come from the fetcher, and a write's response from the updater.
const notes = createMutableStore({
  fetcher: (id: number) => load(id),
  updater: (id, note, { base }) => {
    expectTypeOf(id).toEqualTypeOf<number>()
    expectTypeOf(note).toEqualTypeOf<Note>()
    expectTypeOf(base).toEqualTypeOf<Note | undefined>()
    return save(id, note)
  },
  resolveConflict: ({ local, remote }) => ({ ...local, done: remote?.done ?? false }) as Note,
})
const result = await notes.write(1, { title: 'Milk', done: false })
if (result.status === 'synced') expectTypeOf(result.response).toEqualTypeOf<{ saved: Note } | undefined>()
if (result.status === 'rejected') expectTypeOf(result.error).toBeUnknown()
await notes.update(1, (note) => {
  expectTypeOf(note.done).toEqualTypeOf<boolean>()
  note.done = true
})
for (const write of await notes.pendingWrites()) expectTypeOf(write.key).toEqualTypeOf<number>()

const adopting = createMutableStore({
  fetcher: (id: number) => load(id),
  updater: { post: (id, note) => save(id, note), adopt: (response) => response.saved },
})
expectTypeOf(await adopting.get(1)).toEqualTypeOf<Note>()

// @ts-expect-error A field is missing.
void notes.write(1, { title: 'Milk' })
// @ts-expect-error The key is a number.
void notes.remove('1')
// @ts-expect-error A recipe edits a Note.
void notes.update(1, (note) => void (note.done = 'yes'))
// @ts-expect-error The actor takes a Note.
notes.actor(1).send({ type: 'write', value: 1 })
// @ts-expect-error The updater is required.
createMutableStore({ fetcher: (id: number) => load(id) })
// @ts-expect-error The updater takes what the fetcher gives.
createMutableStore({ fetcher: (id: number) => load(id), updater: (_id: number, text: string) => text })

// A fetcher whose context is left to inference, beside callbacks that are annotated.
{
  type Todo = { title: string }
  const load = async (_id: number, _signal: AbortSignal): Promise<Todo> => ({ title: '' })
  const todos = createMutableStore({
    fetcher: (id: number, { signal }) => load(id, signal),
    updater: async (_id: number, todo: Todo) => todo.title.length,
    validator: (todo: Todo) => todo.title !== '',
    resolveConflict: ({ local }: Conflict<number, Todo>) => local,
    memory: { maxWeight: 9, weigher: (_id: number, todo: Todo) => todo.title.length },
    sourceOfTruth: { read: (_id: number): Todo | undefined => undefined, write: (_id: number, _todo: Todo) => {} },
    migrate: (old: unknown) => old as Todo,
  })
  const title: string = (await todos.get(1)).title
  const lengths = createMutableStore({
    fetcher: (id: number, { signal }) => load(id, signal),
    converter: {
      fromNetworkToLocal: (todo: Todo) => todo.title,
      fromLocalToOutput: (text: string) => ({ text }),
      fromOutputToLocal: ({ text }: { text: string }) => text,
    },
    updater: async (_id: number, _value: { text: string }) => {},
  })
  await lengths.write(1, { text: title })
}
