// Plays many seeds of the simulation, on every core unless JOBS says how many: soak.js [count] [first seed]
// A first seed such as 1 plays plain stores, c1 collections, and o1 ordinary servers. With none, all are played.
import { availableParallelism } from 'node:os'
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads'
import { KINDS, partsOf, simulate } from './simulate.js'

const MOST_FAILURES_SHOWN = 20
const LONGEST_RUN = 20_000

async function playShare({ prefix, first, end, stride, current }) {
  const totals = { runs: 0, failed: 0 }
  for (let seed = first; seed < end && totals.failed < MOST_FAILURES_SHOWN; seed += stride) {
    Atomics.store(current, 0, seed)
    totals.runs++
    try {
      for (const { type, allowance } of await simulate(prefix + seed)) {
        const name = allowance ? `Allowed: ${allowance}` : type
        totals[name] = (totals[name] ?? 0) + 1
      }
    } catch (error) {
      totals.failed++
      console.log(error.message.split('\n')[0])
    }
  }
  return totals
}

/** A run that loops without ever yielding can only be seen, and ended, from another thread. */
function playInWorker(share) {
  const current = new Int32Array(new SharedArrayBuffer(4))
  const worker = new Worker(new URL(import.meta.url), { workerData: { ...share, current } })
  let [seen, watchdog] = []
  return new Promise((resolve) => {
    const fail = (reason) => {
      const seed = share.prefix + current[0]
      console.log(`Seed ${seed} failed. Replay it with \`npm run test:seed -- ${seed}\`.`, reason)
      resolve({ runs: 1, failed: 1 })
      void worker.terminate()
    }
    watchdog = setInterval(() => (seen === current[0] ? fail('It never ends.') : (seen = current[0])), LONGEST_RUN)
    worker.once('message', resolve).once('error', fail)
  }).finally(() => clearInterval(watchdog))
}

async function soak(count, firstSeed) {
  const { prefix, number: first } = partsOf(firstSeed)
  const stride = Number(process.env.JOBS ?? availableParallelism())
  const started = Date.now()
  const shares = await Promise.all(
    Array.from({ length: stride }, (_, index) =>
      playInWorker({ prefix, first: first + index, end: first + count, stride }),
    ),
  )
  const sum = (name) => shares.reduce((total, share) => total + (share[name] ?? 0), 0)
  const seconds = Math.round((Date.now() - started) / 1000)
  console.log(
    `${KINDS[prefix].title}: ${sum('call')} calls, ${sum('post')} posts, ${sum('fault')} storage faults and ${sum('died')} crashes in ${seconds} s`,
  )
  for (const name of [...new Set(shares.flatMap(Object.keys))].sort())
    if (name.startsWith('Allowed')) console.log(`${name}, ${sum(name)} times`)
  console.log(`${sum('runs') - sum('failed')} passed, ${sum('failed')} failed`)
  if (sum('failed') > 0) process.exitCode = 1
}

if (isMainThread) {
  const [count = 100_000, first] = process.argv.slice(2)
  for (const seed of first ? [first] : ['1', 'c1', 'o1']) await soak(Number(count), seed)
} else parentPort.postMessage(await playShare(workerData))
