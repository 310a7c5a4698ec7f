import { useEffect, useRef, useState } from 'react'
import { useOutbox, usePager, useRead, useSyncStatus, useWrite } from 'storechart/react'
import { online } from './backstage.js'
import { Conflict } from './conflict.js'
import { IconButton } from './icon.js'
import { Problem } from './problem.js'
import { TodoRow } from './todo-row.js'
import { add, type Todo, todos } from './todos.js'

export function TodoList() {
  const list = usePager(todos, { size: 6, sort: '-createdAt', refresh: true })
  const { pending, rejected } = useOutbox(todos)
  const unsent = new Set(pending.map(({ key }) => key))
  const conflicts = new Set(rejected.map(({ key }) => key))

  // Inserts and deletes move the server's page breaks, so the pages are fetched again once all is sent.
  const { refresh } = list
  const { data: isOnline } = useRead(online, 'api')
  const count = useSyncStatus(todos).pending
  const isSettled = isOnline === true && count === 0
  const lastRefresh = useRef(Promise.resolve())
  useEffect(() => {
    // In turn, because a refresh that overlaps another shares its request, which may be older than our writes.
    if (isSettled) lastRefresh.current = lastRefresh.current.then(refresh)
  }, [isSettled, refresh])

  // An item with an open form stays, with what was typed, even if it slides off the loaded pages.
  const [forms, setForms] = useState<Record<string, Todo | undefined>>({})
  const strays = Object.values(forms).flatMap((todo) =>
    todo && !list.items.some(({ id }) => id === todo.id) ? todo : [],
  )

  // The focus needs somewhere to go when its row or its conflict is removed.
  const heading = useRef<HTMLHeadingElement>(null)
  const focusHeading = () => heading.current?.focus({ preventScroll: true })

  const [tone, status] =
    count > 0
      ? ['unsent', `${count} unsent ${count === 1 ? 'change' : 'changes'}`]
      : conflicts.size > 0
        ? ['conflict', 'Needs your choice']
        : ['sent', 'All changes sent']

  return (
    <main className="card">
      <div className="card-head">
        <h2 ref={heading} tabIndex={-1}>
          Trip list
        </h2>
        <span role="status" className={`mark ${tone}`}>
          {status}
        </span>
        <IconButton icon="refresh" label="Refresh the list" onClick={() => void refresh()} />
      </div>
      <NewTodo />

      <div aria-live="polite">
        {[...conflicts].map((id) => (
          <Conflict key={id} id={id} writes={rejected.filter(({ key }) => key === id)} onGone={focusHeading} />
        ))}
      </div>

      <ul aria-label="Items" aria-busy={list.loading !== undefined}>
        {[...list.items, ...strays].map((todo) => (
          <TodoRow
            key={todo.id}
            todo={todo}
            isUnsent={unsent.has(todo.id)}
            hasConflict={conflicts.has(todo.id)}
            editing={forms[todo.id]}
            setEditing={(base) => setForms((open) => ({ ...open, [todo.id]: base }))}
            onGone={focusHeading}
          />
        ))}
      </ul>

      <div className="card-foot">
        <p aria-live="polite">
          {list.loading ? 'Loading…' : `${list.items.length} shown`}
          {list.error !== undefined && '. The server is out of reach, so only saved pages open.'}
        </p>
        {/* Not `disabled`, which would drop the keyboard's focus at the last page. */}
        <button aria-disabled={!list.hasNext} onClick={() => void list.loadNext()}>
          {list.hasNext ? 'Show more' : 'No more'}
        </button>
      </div>
    </main>
  )
}

function NewTodo() {
  const [title, setTitle] = useState('')
  const { write, error } = useWrite(add)

  async function submit() {
    if (!title.trim()) return
    setTitle('')
    // If it could not be stored, the text comes back.
    if (!(await write(title.trim()))) setTitle((typed) => typed || title)
  }

  return (
    <form className="new" onSubmit={(event) => (event.preventDefault(), void submit())}>
      <input
        aria-label="New item"
        placeholder="What else needs doing?"
        value={title}
        onChange={(event) => setTitle(event.target.value)}
      />
      <button className="primary">Add</button>
      <Problem error={error} />
    </form>
  )
}
