// The app's first run: it reads, loses its server, makes an edit and is killed.
import { openCountries } from './countries.js'
import { check, code, describeCountry, row, step } from './print.js'
import { ask, checkRequests } from './remote-control.js'
import { readUntil, recordStates } from './watch.js'

const [api, folder] = process.argv.slice(2)
const { inspect, printStates } = recordStates()
const countries = openCountries(api, folder, inspect)
const isOutcome = (response) => response.origin === 'fetcher' && response.type !== 'loading'

step(1, 'A cold read', 'Nothing is in memory or on disk, so the store asks the server and keeps the answer.')
code("countries.stream('NZL')")
const cold = await readUntil(countries.stream('NZL'), isOutcome)
printStates('NZL')
await checkRequests('one request', ['GET /countries/NZL 200'])
check("the value is the server's record", cold.last.value, await ask('record', 'NZL'))

step(2, 'Twelve readers, one request', 'Readers that want a key at the same time share its fetch.')
code("countries.get('JPN'), twelve times at once")
const twelve = await Promise.all(Array.from({ length: 12 }, () => countries.get('JPN')))
row('values', `${twelve.length} × ${describeCountry(twelve[0])}`)
printStates('JPN')
await checkRequests('one request', ['GET /countries/JPN 200'])
check("all twelve got the server's record", twelve, Array(12).fill(await ask('record', 'JPN')))

step(3, 'A memory hit', 'A value that was read before is answered from memory.')
code("countries.get('NZL')")
const hit = await countries.get('NZL')
row('value', describeCountry(hit))
printStates('NZL')
await checkRequests('the server was not asked', [])
check("the value is the server's record", hit, await ask('record', 'NZL'))

step(
  4,
  'A refresh that finds nothing new',
  'The local copy comes first, from memory and disk (the source of truth). Its ETag spares the download.',
)
code("countries.stream('NZL', { refresh: true })")
const refreshed = await readUntil(countries.stream('NZL', { refresh: true }), isOutcome)
printStates('NZL')
await checkRequests('the server answered 304 Not Modified', ['GET /countries/NZL 304'])
check('the local copy was confirmed', refreshed.last.type, 'no-new-data')

step(5, 'The server goes down', 'The same refresh now fails, and the reader still has its data.')
await ask('stop')
code("countries.stream('NZL', { refresh: true })")
const failed = await readUntil(countries.stream('NZL', { refresh: true }), isOutcome)
printStates('NZL')
check('data came first, and the error last', [failed.kinds[0], failed.last.type], ['data from cache', 'error'])
check('the error removed nothing', countries.peek('NZL'), await ask('record', 'NZL'))

step(6, 'An edit made offline', 'It goes to the outbox on disk, shows at once, and waits to be sent.')
code("countries.update('NZL', (country) => { country.note = 'Bring a raincoat' })")
const result = await countries.update('NZL', (country) => {
  country.note = 'Bring a raincoat'
})
row('result', `${result.status} (${result.error?.message})`)
row('value', describeCountry(countries.peek('NZL')))
printStates('NZL')
check('the write is queued', [result.status, countries.status.get().pending], ['queued', 1])
check('readers see the edit', countries.peek('NZL').note, 'Bring a raincoat')

await ask('kill', result.writeId)
