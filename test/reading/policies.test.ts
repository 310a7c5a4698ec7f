import { FetcherResult } from 'storechart'
import { describe, expect, test } from 'vitest'
import { answer, fail } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { openStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

// One row for each line of the contract's table. X stands for the fetch's outcome.
const CELLS = [
  // options, no source of truth, valid record, none or invalid; each as [with a memory hit, without]
  [{}, ['C', 'L X'], ['C S', 'S'], ['C L X', 'L X']],
  [{ policy: 'cached', refresh: true }, ['C L X', 'L X'], ['C S L X', 'S L X'], ['C L X', 'L X']],
  [{ policy: 'skip-memory' }, ['L X', 'L X'], ['S', 'S'], ['L X', 'L X']],
  [{ policy: 'skip-memory', refresh: true }, ['L X', 'L X'], ['S L X', 'S L X'], ['L X', 'L X']],
  [{ policy: 'fresh' }, ['L X', 'L X'], ['L X', 'L X'], ['L X', 'L X']],
  [{ policy: 'fresh', fallback: true }, ['L X', 'L X'], ['L X', 'L X'], ['L X', 'L X']],
  [{ policy: 'local-only' }, ['C', 'N'], ['C S', 'S'], ['C', 'N']],
  [{ policy: 'local-only', refresh: true }, ['C', 'N'], ['C S', 'S'], ['C', 'N']],
]

async function withNoSource(inMemory) {
  const parts = openStore()
  if (inMemory) await parts.store.prime('k', 'old')
  return parts
}

const withRow = (row) => async (inMemory) => {
  const { rows, sourceOfTruth } = tableSource()
  const parts = openStore({ sourceOfTruth, validator: (value) => value !== 'bad' })
  if (inMemory) await parts.store.prime('k', 'old')
  rows.set('k', row)
  return parts
}

async function withStoredRecord(inMemory) {
  const place = sharedPlace()
  const first = openStore(place)
  await first.store.prime('k', 'old')
  if (inMemory) return first
  await first.store.close()
  return openStore(place)
}

const COLUMNS = [
  { disk: 'no source of truth', column: 0, arrange: withNoSource },
  { disk: 'a valid row', column: 1, arrange: withRow('old') },
  { disk: 'a valid record in a storage', column: 1, arrange: withStoredRecord },
  { disk: 'no row', column: 2, arrange: withRow(undefined) },
  { disk: 'an invalid row', column: 2, arrange: withRow('bad') },
]

const OUTCOMES = {
  F: [(fetcher) => answer(fetcher, 'new'), 'F new'],
  E: [(fetcher) => fail(fetcher, 'down'), 'E down'],
  N: [(fetcher) => answer(fetcher, FetcherResult.noNewData()), 'N'],
  absent: [(fetcher) => answer(fetcher, FetcherResult.absent()), 'absent'],
}

function lettersAfter(outcome, { options, column, inMemory, before }) {
  const memory = inMemory ? ['C'] : []
  const disk = column === 1 ? ['S'] : []
  if (outcome === 'E' && options.fallback) return column === 0 ? memory : disk
  if (outcome === 'N' && before[0] === 'L') return [...memory, ...disk]
  return []
}

const spell = (letters) => letters.map((letter) => ('CS'.includes(letter) ? `${letter} old` : letter))

for (const [options, ...cells] of CELLS) {
  describe(`a stream with ${JSON.stringify(options)}`, () => {
    for (const { disk, column, arrange } of COLUMNS) {
      for (const inMemory of [true, false]) {
        const cell = cells[column][inMemory ? 0 : 1].split(' ')
        const before = cell.filter((letter) => letter !== 'X')
        const given = `${disk} and a memory ${inMemory ? 'hit' : 'miss'}`
        if (!cell.includes('X')) {
          test(`gives ${cell.join(' ')} with ${given}`, async () => {
            const { store, fetcher } = await arrange(inMemory)
            await opened(store.stream('k', options), ...spell(cell))
            expect(fetcher.calls).toEqual([])
          })
          continue
        }
        for (const [outcome, [endFetch, words]] of Object.entries(OUTCOMES)) {
          const after = lettersAfter(outcome, { options, column, inMemory, before })
          test(`gives ${[...before, outcome, ...after].join(' ')} with ${given}`, async () => {
            const { store, fetcher } = await arrange(inMemory)
            const reader = await opened(store.stream('k', options), ...spell(before))
            await endFetch(fetcher)
            await reader.hears(words, ...spell(after))
            expect(fetcher.calls).toHaveLength(1)
          })
        }
      }
    }
  })
}
