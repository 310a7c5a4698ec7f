// npm run bench [-- row ...]: runs each row in a process of its own, in production mode, and prints a Markdown table.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { availableParallelism, cpus } from 'node:os'
import { fileURLToPath } from 'node:url'
import { browserRows } from './browser-rows.js'
import { diskRows } from './disk-rows.js'
import { growthRows } from './growth-rows.js'
import { memoryRows } from './memory-rows.js'
import { runRounds } from './rounds.js'

const rows = { ...memoryRows, ...diskRows, ...growthRows, ...browserRows }
const asked = process.argv.slice(2)

const rounded = (figure) => Number(figure.toPrecision(3)).toLocaleString('en')

function cellOf({ median, low, high }, unit) {
  const [scale, name] = unit === 'µs' && median >= 1000 ? [1000, 'ms'] : [1, unit]
  return `${rounded(median / scale)} ${name}${low === high ? '' : ` (${rounded(low / scale)}–${rounded(high / scale)})`}`.trim()
}

function linesOf({ title, unit }, figures) {
  const [[ownName, own], ...peers] = Object.entries(figures)
  const ownCell = `${ownName === 'Storechart' ? '' : `${ownName}: `}${cellOf(own, unit)}`
  if (!unit)
    return [
      `| ${title} | ${Object.entries(figures)
        .map(([name, { median }]) => `${name}: ${median}`)
        .join('; ')} | | |`,
    ]
  return peers.map(([name, peer]) => {
    const ratio = own.median / peer.median
    return `| ${title} | ${ownCell} | ${name}: ${cellOf(peer, unit)} | ${ratio < 0.5 ? `1/${rounded(1 / ratio)}` : ratio.toFixed(2)} |`
  })
}

if (process.send) {
  const row = rows[asked[0]]
  process.send(await (row.run ? row.run() : runRounds(row)), () => process.exit())
} else {
  const unknown = asked.find((name) => !Object.hasOwn(rows, name))
  if (unknown) throw new Error(`There is no row "${unknown}". The rows are ${Object.keys(rows).join(', ')}.`)
  console.log(
    `Node ${process.versions.node}, ${availableParallelism()} cores of ${cpus()[0].model}. Medians, with the lowest and highest round.\n`,
  )
  console.log('| Work | Storechart | Beside | Ratio |\n| --- | --- | --- | --- |')
  for (const name of asked.length > 0 ? asked : Object.keys(rows)) {
    const child = fork(fileURLToPath(import.meta.url), [name], {
      execArgv: [...process.execArgv, '--expose-gc', '--max-old-space-size=4096'],
      env: { ...process.env, NODE_ENV: 'production' },
    })
    const [figures] = await Promise.race([once(child, 'message'), once(child, 'close')])
    if (typeof figures === 'object' && figures) console.log(linesOf(rows[name], figures).join('\n'))
    else process.exitCode = 1
  }
}
