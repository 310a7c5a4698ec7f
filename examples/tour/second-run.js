// The app's second run: it finds the edit on disk, and delivers it when the server is back.
import { openCountries } from './countries.js'
import { check, code, row, step } from './print.js'
import { ask, checkRequests } from './remote-control.js'
import { readUntil, recordStates } from './watch.js'

const [api, folder, writeId] = process.argv.slice(2)
const { inspect, printStates } = recordStates()
const countries = openCountries(api, folder, inspect)
const isData = (response) => response.type === 'data'

// The store's retry timer does not keep Node alive. In a real app a window or a server would.
process.channel.ref()

step(8, 'A new process reads from disk', 'Its memory is empty and the server is still down.')
code("countries.stream('JPN')")
const japan = await readUntil(countries.stream('JPN'), isData)
printStates('JPN')
code("countries.stream('NZL')")
const edited = await readUntil(countries.stream('NZL'), isData)
code('countries.sync()')
const attempt = await countries.sync()
row('result', `${attempt.pending} write still pending`)
printStates('NZL')
check('Japan came from disk', [japan.last.origin, japan.last.value], ['source-of-truth', await ask('record', 'JPN')])
check('the edit survived', edited.last.value.note, 'Bring a raincoat')
const pending = await countries.pendingWrites()
check(
  'it is still in the outbox',
  pending.map((write) => write.writeId),
  [writeId],
)

step(
  9,
  'The server comes back',
  'The app only watches (a local-only stream starts no request). The store retries by itself.',
)
code("countries.stream('NZL', { policy: 'local-only' })")
const synced = readUntil(
  countries.stream('NZL', { policy: 'local-only' }),
  (response) => isData(response) && !response.pending,
)
await ask('start')
const { last } = await synced
const left = await countries.pendingWrites()
printStates('NZL')
const [, put] = await checkRequests('the edit arrived once', ['GET /countries/NZL 200', 'PUT /countries/NZL 200'])
check('its Idempotency-Key is the id from before the kill', put.writeId, writeId)
check('the server and the app agree', [await ask('record', 'NZL'), last.value.note], [last.value, 'Bring a raincoat'])
check('the outbox is empty', left, [])

await countries.close()
process.disconnect()
