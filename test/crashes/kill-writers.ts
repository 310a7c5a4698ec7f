import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'vitest'
import { tempFolder } from '../storage/temp-folder.js'
import { openBackend } from './backends.js'
import { lostEdits, misplacedPosts, noteDeath, readJournal } from './journal.js'
import { openNotes, rowFiles } from './notes-app.js'
import { serveNotes, type Weather } from './notes-server.js'
import { seededRandom } from './seeded-random.js'
import { startProgram } from './start-program.js'

export interface Scenario {
  keys: string[]
  coalesce: boolean
  processes: number
  hasOwnSource?: boolean
  /** The server is down for the whole of every other round, from the first. */
  hasLongOutages?: boolean
}

const CLIMATES: Weather[][] = [['up'], ['up'], ['up', 'up', 'down', 'loses-reply'], ['down', 'loses-reply'], ['down']]

/** Kills writers and checks the outbox after each death, then delivers what is left. Gives figures about the run. */
export async function killWriters(backend, scenario: Scenario, kills: number, seed: number) {
  const { keys, coalesce, processes, hasOwnSource, hasLongOutages } = scenario
  const [random, randomWeather] = [seededRandom(seed), seededRandom(~seed)]
  const { place, storage } = await openBackend(backend)
  const server = await serveNotes()
  const folder = tempFolder()
  const journal = join(folder, 'journal')
  mkdirSync(folder)
  writeFileSync(journal, '')
  const app = { origin: server.origin, coalesce, rows: hasOwnSource ? folder : undefined }
  const reported: unknown[] = []
  const open = (options) => openNotes({ ...app, storage, onError: (error) => reported.push(error), ...options })
  let [started, longestQueue] = [0, 0]

  async function startWriter() {
    const writer = started++
    const program = startProgram('writer', { place, app, keys, journal, writer, seed: random(2 ** 31) })
    await program.said()
    return { writer, isEditing: false, ...program }
  }

  /** It looks in the order that a write travels, so one that a living process moves on meanwhile is not missed. */
  async function audit() {
    const accepted = readJournal(journal).edits.filter(({ writeId }) => writeId)
    const store = open({ paused: true })
    const [pending, rejected] = [await store.pendingWrites(), await store.rejectedWrites()]
    await store.close()
    const [kept, arrived] = [[...pending, ...rejected, ...server.applied], [...server.arrived]]
    const { edits, errors } = readJournal(journal)
    expect([...errors, ...reported], 'errors reported').toEqual([])
    expect(lostEdits(accepted, kept, edits, coalesce), 'accepted and lost').toEqual([])
    expect(misplacedPosts(arrived, edits), 'sent out of order').toEqual([])
    expect(misplacedPosts(pending, edits), 'queued out of order').toEqual([])
    longestQueue = Math.max(longestQueue, ...keys.map((key) => pending.filter((write) => write.key === key).length))
    return { accepted, edits, pending, rejected }
  }

  const living: Awaited<ReturnType<typeof startWriter>>[] = []
  for (let round = 0; round < kills; round++) {
    const climate = CLIMATES[hasLongOutages && round % 2 === 0 ? CLIMATES.length - 1 : random(CLIMATES.length)]!
    server.weather = () => climate[randomWeather(climate.length)]!
    while (living.length < processes && started < kills) living.push(await startWriter())
    // Some die while they recover from the last death, before any edit of their own can hide a loss.
    const diesRecovering = round > 0 && random(5) === 0
    const victim = living.splice(diesRecovering ? -1 : random(living.length), 1)[0]!
    for (const program of diesRecovering ? living : [victim, ...living]) {
      if (!program.isEditing) program.tell('edit')
      program.isEditing = true
    }
    if (!diesRecovering) for (let left = (round === 0 ? 8 : 1) + random(20); left > 0; left--) await victim.said()
    await sleep(random(diesRecovering ? 120 : 25))
    expect(await victim.kill(), 'the exit code of a killed process').toBe(null)
    noteDeath(journal, victim.writer)
    await audit()
  }

  server.weather = () => 'up'
  const store = open({})
  while ((await store.sync()).pending > 0) expect(reported).toEqual([])
  for (const key of keys) {
    const { value: response } = await store.stream(key, { policy: 'local-only' })[Symbol.asyncIterator]().next()
    expect(response.value, `the local value of ${key}`).toEqual(server.values.get(key))
    if (app.rows) expect(await rowFiles(app.rows).read(key), `the row of ${key}`).toEqual(server.values.get(key))
  }
  await store.close()
  const { accepted, edits, pending, rejected } = await audit()
  expect(pending).toEqual([])
  expect(
    rejected.filter(({ value }) => !value?.bad),
    'rejected without cause',
  ).toEqual([])
  return {
    kills,
    accepted: accepted.length,
    cutShort: edits.length - accepted.length,
    posts: server.arrived.length,
    applied: new Set(server.applied.map(({ writeId }) => writeId)).size,
    rejected: rejected.length,
    longestQueue,
  }
}
