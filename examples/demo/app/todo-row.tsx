import { useRef, useState } from 'react'
import { flushSync } from 'react-dom'
import { useWrite } from 'storechart/react'
import { editAsSomeoneElse } from './backstage.js'
import { IconButton } from './icon.js'
import { Problem } from './problem.js'
import { remove, rename, setDone, type Todo } from './todos.js'

interface Props {
  todo: Todo
  isUnsent: boolean
  hasConflict: boolean
  /** The item as it was when its rename form opened. */
  editing: Todo | undefined
  setEditing: (todo: Todo | undefined) => void
  onGone: () => void
}

export function TodoRow({ todo, isUnsent, hasConflict, editing, setEditing, onGone }: Props) {
  const { id, title, done } = todo
  const [theirEdit, setTheirEdit] = useState<{ title: string; after: number }>()
  const { write: run, error } = useWrite((action: () => Promise<unknown>) => action())
  const renameButton = useRef<HTMLButtonElement>(null)

  function closeForm() {
    flushSync(() => setEditing(undefined))
    if (renameButton.current) renameButton.current.focus()
    else onGone()
  }

  async function save(base: Todo, typed: string) {
    if (typed && typed !== base.title) await rename(base, typed)
    closeForm()
  }

  const meddle = async () => setTheirEdit({ title: await editAsSomeoneElse(id), after: todo.version })

  return (
    <li>
      {editing ? (
        <RenameForm
          title={editing.title}
          onSave={(typed) => void run(() => save(editing, typed))}
          onCancel={closeForm}
        />
      ) : (
        <>
          <label className="todo">
            <input type="checkbox" checked={done} onChange={() => void run(() => setDone(id, !done))} />
            <span>{title}</span>
          </label>
          <span className="marks">
            {hasConflict && <span className="mark conflict">Conflict</span>}
            {isUnsent && <span className="mark unsent">Unsent</span>}
          </span>
          <span className="actions">
            <IconButton ref={renameButton} icon="pencil" label="Rename" of={title} onClick={() => setEditing(todo)} />
            <IconButton icon="person" label="Edit as someone else" of={title} onClick={() => void run(meddle)} />
            <IconButton icon="bin" label="Delete" of={title} onClick={() => void run(() => remove(id).then(onGone))} />
          </span>
        </>
      )}
      <p className="note" aria-live="polite">
        {theirEdit?.after === todo.version && `On the server, someone else has made this “${theirEdit.title}”.`}
      </p>
      <Problem error={error} />
    </li>
  )
}

function RenameForm({
  title,
  onSave,
  onCancel,
}: {
  title: string
  onSave: (typed: string) => void
  onCancel: () => void
}) {
  const [typed, setTyped] = useState(title)
  return (
    <form
      className="rename"
      onSubmit={(event) => (event.preventDefault(), onSave(typed.trim()))}
      onKeyDown={(event) => event.key === 'Escape' && onCancel()}
    >
      <input aria-label="Title" autoFocus value={typed} onChange={(event) => setTyped(event.target.value)} />
      <button className="primary">Save</button>
      <button type="button" onClick={onCancel}>
        Cancel
      </button>
    </form>
  )
}
