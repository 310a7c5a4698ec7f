import { memoryStorage } from 'storechart'
import { createLockTable, type StorageAdapter } from 'storechart/storage'
import { storageContract } from 'storechart/testing'
import { expect, test } from 'vitest'

type Fault = (good: StorageAdapter) => Partial<StorageAdapter>

/** A memory storage with a fault. Its "holder" dies by releasing. */
function place(fault: Fault = () => ({})) {
  let good
  const open = (options?) => ({ ...(good ??= memoryStorage(options)), ...fault(good) })
  return { open, holdLock: async (name) => (await open().lock(name)).release }
}

const run = (words: string, setUp, timeout = 5000) =>
  storageContract({ setUp, timeout })
    .find(({ name }) => name.includes(words))!
    .run()

const faults: [string, Fault, string, string][] = [
  [
    'keeps only JSON',
    (good) => ({ set: (key, value) => good.set(key, JSON.parse(JSON.stringify(value))) }),
    'values come back',
    'Expected the record to be -0, but got 0.',
  ],
  [
    'reads a missing record as null',
    (good) => ({ get: async (key) => (await good.get(key)) ?? null }),
    'an empty storage',
    'Expected a missing record to be undefined, but got null.',
  ],
  [
    'reads the value late',
    (good) => ({ set: (key, value) => Promise.resolve().then(() => good.set(key, value)) }),
    'captured at the call',
    'to be {"list": [1]}, but got {"list": [1, 2]}.',
  ],
  [
    'hides a damaged record',
    (good) => ({ get: (key) => good.get(key).catch(() => undefined) }),
    'cannot be decoded',
    'Expected reading a damaged record to fail, but it succeeded.',
  ],
  [
    'folds case',
    (good) => ({ set: (key, value) => good.set(key.toLowerCase(), value) }),
    'any text is a key',
    'Expected the record "a" to be 3, but got 4.',
  ],
  [
    'sorts by locale',
    (good) => ({ list: async (prefix) => (await good.list(prefix)).sort((a, b) => a.localeCompare(b)) }),
    'any text is a key',
    'Expected the keys under ""',
  ],
  [
    'takes % in a prefix as a wildcard',
    (good) => ({ clear: (prefix) => good.clear(prefix.split('%')[0]!) }),
    'clear removes',
    'Expected the keys after clearing "%"',
  ],
  [
    'lets a quick set pass a durable one',
    (good) => ({
      set: (key, value, how) =>
        how?.durable ? Promise.resolve().then(() => good.set(key, value)) : good.set(key, value),
    }),
    'calls on one key',
    'but got ["second", undefined, undefined].',
  ],
  [
    "drops a notice's origin",
    (good) => ({ watch: (prefix, listener) => good.watch(prefix, ({ key }) => listener({ key })) }),
    'a watcher hears',
    'Expected the notices under "a/"',
  ],
  [
    'locks within one handle only',
    () => ({ lock: createLockTable() }),
    'one holder at a time',
    'Expected whether a second holder got in to be false, but got true.',
  ],
  [
    'locks within one handle only',
    () => ({ lock: createLockTable() }),
    'add to one record',
    'Expected the count to be 60, but got 20.',
  ],
  [
    'locks within one handle only',
    () => ({ lock: createLockTable() }),
    'and not before',
    'Expected the answer while the holder lives to be undefined',
  ],
]

test.each(faults)('an adapter that %s fails the contract (%#)', async (_, fault, words, message) => {
  await run(words, () => place())
  await expect(run(words, () => place(fault))).rejects.toThrow(message)
})

test('an adapter that tells nobody of changes fails with two real stores', async () => {
  const deaf = () => place(() => ({ watch: () => () => {} }))
  await expect(run('hears the write of another', deaf, 1500)).rejects.toThrow(
    "Expected the value in the other store's stream to be 7, but got 0.",
  )
})

test('a lock that outlives its holder fails the case, and the place is still torn down', async () => {
  let tornDown = 0
  function setUp() {
    const { open } = place()
    return { open, holdLock: async (name) => (await open().lock(name), () => {}), tearDown: () => tornDown++ }
  }
  await expect(run('takes over', setUp, 300)).rejects.toMatchObject({ code: 'TIMEOUT' })
  expect(tornDown).toBe(1)
})

test("without holdLock the cases about a holder's death fail, until they are left out by name", async () => {
  const setUp = () => ({ open: place().open })
  const all = storageContract({ setUp })
  const deaths = all.filter(({ topic }) => topic === 'holder-death')
  expect(deaths).toHaveLength(2)
  for (const { run } of deaths) await expect(run()).rejects.toThrow("pass leaveOut: ['holder-death']")

  const one = 'locks: a lock lets in one holder at a time'
  const kept = storageContract({ setUp, leaveOut: ['holder-death', one] }).map(({ name }) => name)
  const missing = all.map(({ name }) => name).filter((name) => !kept.includes(name))
  expect(missing).toEqual([one, ...deaths.map(({ name }) => name)])
})

test('wrong options are refused', async () => {
  expect(() => storageContract({} as never)).toThrow('"setUp" must be a function')
  expect(() => storageContract({ setUp: () => place(), leaveOut: ['lock' as never] })).toThrow('"leaveOut" has "lock"')
  await expect(run('', memoryStorage)).rejects.toThrow('"setUp" must give an object like { open }')
})
