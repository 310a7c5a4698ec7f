import { useRead, useWrite } from 'storechart/react'
import { online, setOnline } from './backstage.js'
import { Icon } from './icon.js'
import { Problem } from './problem.js'

export function Controls() {
  const { data: isOnline } = useRead(online, 'api', { refresh: true })
  const flip = useWrite(setOnline)
  return (
    <header>
      <h1>Storechart</h1>
      <p className="lead">A list that keeps your edits, with or without its server.</p>

      {isOnline !== undefined && (
        <label className="server">
          <span>
            <strong>Server</strong>
            <small id="server-state">{isOnline ? 'Answering requests' : 'Away, for every tab'}</small>
          </span>
          <input
            type="checkbox"
            role="switch"
            aria-label="Server"
            aria-describedby="server-state"
            checked={isOnline}
            onChange={() => void flip.write(!isOnline)}
          />
        </label>
      )}
      <Problem error={flip.error} />
    </header>
  )
}

export function Steps() {
  return (
    <aside>
      <h2>Try this</h2>
      <ol>
        <li>Switch the server off. Add, rename, tick and delete.</li>
        <li>
          Reload, or{' '}
          <a href="/" target="_blank">
            open a second tab
          </a>
          . Your edits are there.
        </li>
        <li>
          On an item that you renamed, press <Icon name="person" /> to edit it as someone else.
        </li>
        <li>Switch the server on, and settle the conflict.</li>
      </ol>
    </aside>
  )
}
