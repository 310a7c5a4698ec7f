// `npm start`. This process is the server. The app runs in two others, first-run.js and second-run.js, as one gets killed.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { check, paint, step } from './print.js'
import { startServer } from './server.js'

const server = await startServer()
const folder = mkdtempSync(join(tmpdir(), 'storechart-tour-'))
const interrupt = new AbortController()
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => interrupt.abort())

/** Runs a script of the app to its end, doing what it asks of the server, and tells how it ended. */
async function run(script, ...args) {
  const app = fork(new URL(script, import.meta.url), [server.url, folder, ...args], { timeout: 60_000 })
  interrupt.signal.addEventListener('abort', () => app.kill())
  let lastWords
  app.on('message', async ({ command, argument }) => {
    if (command === 'kill') {
      lastWords = argument
      app.kill('SIGKILL')
    } else app.send({ result: await server[command](argument) })
  })
  const [code, signal] = await once(app, 'exit')
  if (code !== 0 && !lastWords) throw new Error(`${script} ended with ${signal ?? `exit code ${code}`}.`)
  return { signal, lastWords }
}

try {
  console.log(`${paint('bold', 'A tour of Storechart')}

json-server is serving ${server.size} countries at ${server.url}, and the app keeps its data in a temporary folder.
The data is world-countries by Mohammed Le Doze and contributors, under the Open Database License (ODbL).

Each step shows the responses that the app got, the states that the key's statechart went through
(a line for each region that moved), and the requests that the server saw.`)

  const { signal, lastWords: writeId } = await run('first-run.js')

  step(7, 'The app is killed', 'It gets no chance to save or close anything.')
  check('the process died of SIGKILL', signal, 'SIGKILL')
  check('the server still lacks the edit', server.record('NZL').note, undefined)

  await run('second-run.js', writeId)

  console.log(`\n${paint('green', 'Every check passed.')} The store behind all this is in examples/tour/countries.js.`)
} catch (error) {
  console.error(`\n${paint('red', 'The tour failed:')} ${error.message}`)
  process.exitCode = 1
} finally {
  await server.stop()
  rmSync(folder, { recursive: true, force: true })
}
