import { describe, expect, onTestFinished, test } from 'vitest'
import { backends, openBackend } from './backends.js'
import { openNotes } from './notes-app.js'
import { serveNotes } from './notes-server.js'
import { startProgram } from './start-program.js'

const ascending = (a, b) => a - b

describe.each(backends)('on $name storage', (backend) => {
  test('three processes that each add 1 a hundred times reach exactly 300', { timeout: 120_000 }, async () => {
    const { place, storage } = await openBackend(backend)
    const server = await serveNotes()
    server.values.set('counter', { count: 0 })
    const app = { origin: server.origin }
    const programs = [1, 2, 3].map(() => startProgram('counter', { place, app }))
    await Promise.all(programs.map(({ said }) => said()))
    for (const { tell } of programs) tell(100)
    const results = await Promise.all(programs.map(({ said }) => said()))

    expect(results.flatMap(({ errors }) => errors)).toEqual([])
    expect(results.flatMap(({ counts }) => counts).sort(ascending)).toEqual(
      Array.from({ length: 300 }, (_, index) => index + 1),
    )
    const posted = server.arrived.map(({ value }) => value.count)
    expect(posted).toEqual([...new Set(posted)].sort(ascending))
    expect(server.values.get('counter')).toEqual({ count: 300 })

    server.weather = () => 'down'
    const store = openNotes({ ...app, storage })
    onTestFinished(store.close)
    expect(await store.get('counter')).toEqual({ count: 300 })
    expect(await store.pendingWrites()).toEqual([])
  })
})
