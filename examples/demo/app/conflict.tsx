import type { ReactNode } from 'react'
import type { ListedWrite } from 'storechart'
import { useOne, useWrite } from 'storechart/react'
import { Problem } from './problem.js'
import { keepMine, keepTheirs, type Todo, todos } from './todos.js'

interface Props {
  id: string
  /** The item's rejected writes, oldest first. They are stored, so a conflict outlasts a reload and shows in every tab. */
  writes: ListedWrite<string, Todo>[]
  onGone: () => void
}

export function Conflict({ id, writes, onGone }: Props) {
  const mine = writes.at(-1)?.value
  const { data: theirs, status } = useOne(todos, id)
  const writeIds = writes.map(({ writeId }) => writeId)
  const choose = useWrite((keep: () => Promise<void>) => keep().then(onGone))
  if (status === 'loading') return null

  return (
    <section className="choice" aria-label={`Conflict: ${(mine ?? theirs)?.title ?? 'a deleted item'}`}>
      <h3>Someone else changed this too</h3>
      <Version name="Mine" todo={mine}>
        <button onClick={() => void choose.write(() => keepMine(id, mine, writeIds))}>Keep mine</button>
      </Version>
      <Version name="Theirs" todo={theirs}>
        <button onClick={() => void choose.write(() => keepTheirs(writeIds))}>Keep theirs</button>
      </Version>
      <Problem error={choose.error} />
    </section>
  )
}

function Version({ name, todo, children }: { name: string; todo: Todo | undefined; children: ReactNode }) {
  return (
    <div role="group" aria-label={name}>
      <p>
        <small>
          {name}
          {todo?.done && ', done'}
        </small>
        <span>{todo ? todo.title : <em>Deleted</em>}</span>
      </p>
      {children}
    </div>
  )
}
