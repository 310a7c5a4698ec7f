import { createHash, randomUUID } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { fileStorage } from 'storechart/file'
import { expect, test, vi } from 'vitest'
import { awkwardKeys } from '../../src/testing/storage-contract/awkward-keys.js'
import { hear } from './hear.js'
import { filesIn, tempFolder } from './temp-folder.js'

const LONG = `n/outbox/${'k'.repeat(500)}`
const unreadable = { code: 'UNREADABLE_RECORD' }
const pathsEndingIn = (folder, end) => filesIn(folder).flatMap((file) => (file.endsWith(end) ? join(folder, file) : []))
const traces = (folder, word) => [
  ...readdirSync(folder, { recursive: true }).filter((path) => path.includes(word)),
  ...filesIn(folder).filter((file) => readFileSync(join(folder, file)).includes(word)),
]

function leaveTempFile(folder, text, age = 0) {
  const name = `${randomUUID()}.tmp`
  mkdirSync(join(folder, 'temp'), { recursive: true })
  writeFileSync(join(folder, 'temp', name), text)
  utimesSync(join(folder, 'temp', name), new Date(Date.now() - age), new Date(Date.now() - age))
  return name
}

test('making a storage and reading from it leave the disk untouched', async () => {
  const folder = tempFolder()
  const storage = fileStorage(pathToFileURL(folder))
  expect([await storage.get('a'), await storage.list(''), existsSync(folder)]).toEqual([undefined, [], false])
})

test.each([undefined, '', 7, 'a\0b', new URL('https://example.com/')])('the folder %j is refused', (folder) => {
  expect(() => fileStorage(folder as never)).toThrow(expect.objectContaining({ code: 'INVALID_OPTION' }))
})

test('a file in place of the folder fails changes and locks with the path', async () => {
  const folder = tempFolder()
  writeFileSync(folder, 'mine')
  const refusal = { code: 'STORAGE_WRITE', message: expect.stringContaining(folder) }
  await expect(fileStorage(folder).set('a', 1)).rejects.toMatchObject(refusal)
  await expect(fileStorage(folder).lock('a')).rejects.toMatchObject(refusal)
  expect(readFileSync(folder, 'utf8')).toBe('mine')
})

test('every key gets a short, portable name inside the folder', async () => {
  const folder = tempFolder()
  const storage = fileStorage(folder)
  await Promise.all(awkwardKeys().map((key) => storage.set(key, 1)))
  const portable = (name) =>
    /^[a-z\d_%+=-]{1,128}(\.rec|\.key)?$/.test(name) && !/^(con|nul|com1|lpt1)(\.|$)/.test(name)
  const paths = filesIn(join(folder, 'records'))
  expect(paths.filter((path) => path.length > 700 || !path.split('/').every(portable))).toEqual([])
  expect([pathsEndingIn(folder, '.rec').length, readdirSync(dirname(folder))]).toEqual([awkwardKeys().length, ['data']])
})

test('a record has the documented path and bytes', async () => {
  const folder = tempFolder()
  await fileStorage(folder).set('notes/values/"A"', { a: 1 })
  const rest = ' {"format":1,"type":"utf8"}\n[{"a":1},1]'
  const checksum = createHash('sha256').update(rest).digest('hex').slice(0, 16)
  expect(readFileSync(join(folder, 'records/notes/values/%22+a%22.rec'), 'utf8')).toBe(checksum + rest)
})

test('a record of a newer format is not called damaged', async () => {
  const folder = tempFolder()
  await fileStorage(folder).set('a', 1)
  const rest = ' {"format":2}\n'
  writeFileSync(join(folder, 'records/a.rec'), createHash('sha256').update(rest).digest('hex').slice(0, 16) + rest)
  await expect(fileStorage(folder).get('a')).rejects.toMatchObject({ code: 'STORAGE_READ' })
})

test('a record that is cut at any length or changed in any byte is unreadable', async () => {
  const folder = tempFolder()
  const storage = fileStorage(folder)
  await storage.set('a', 12345)
  const path = join(folder, 'records/a.rec')
  const whole = readFileSync(path)
  for (const [index, byte] of whole.entries()) {
    for (const damaged of [whole.subarray(0, index), whole.with(index, byte ^ 1)]) {
      writeFileSync(path, damaged)
      await expect(storage.get('a')).rejects.toMatchObject(unreadable)
    }
  }
})

test.each([
  ['short', 'n/outbox/1'],
  ['long', LONG],
  ['long-named', `${'n'.repeat(500)}/outbox/1`],
])('an emptied record with a %s key is listed by that key and moved aside', async (_, key) => {
  const folder = tempFolder()
  const storage = fileStorage(folder)
  await storage.set(key, 1)
  writeFileSync(pathsEndingIn(folder, '.rec')[0]!, '')
  expect(await storage.list('n')).toEqual([key])
  await storage.move(key, `aside/${key}`, { durable: true })
  expect(await storage.list('')).toEqual([`aside/${key}`])
  await expect(storage.get(`aside/${key}`)).rejects.toMatchObject(unreadable)
})

test('a long key outlasts its key file, and a stand-in leads to a record that has lost both copies', async () => {
  const folder = tempFolder()
  const storage = fileStorage(folder)
  await storage.set(LONG, 1)
  writeFileSync(pathsEndingIn(folder, '.key')[0]!, LONG.slice(0, -1))
  expect(await storage.list('n/outbox/')).toEqual([LONG])

  writeFileSync(pathsEndingIn(folder, '.rec')[0]!, '')
  const keys = await storage.list('n/outbox/')
  expect(keys).toEqual([expect.stringMatching(/^n\/outbox\/\uFFFD/)])
  await expect(storage.get(keys[0]!)).rejects.toMatchObject(unreadable)
  await storage.move(keys[0]!, 'aside')
  expect(filesIn(join(folder, 'records'))).toEqual(['aside.rec'])
})

test('stray files are passed over, and old temporary files are removed', async () => {
  const folder = tempFolder()
  await fileStorage(folder).set('n/a', 1)
  mkdirSync(join(folder, 'locks'))
  for (const place of ['', 'records', 'records/n', 'locks', 'notices']) {
    for (const name of ['.DS_Store', '._a.rec', 'a copy.rec', '%zz.rec']) writeFileSync(join(folder, place, name), 'x')
  }
  leaveTempFile(folder, 'old', 3_600_000)
  const recent = leaveTempFile(folder, 'recent')
  const storage = fileStorage(folder)
  await storage.set('n/b', 2)
  await (await storage.lock('n'))!.release()
  expect([await storage.list(''), filesIn(join(folder, 'temp'))]).toEqual([['n/a', 'n/b'], [recent]])
})

test('clear leaves no trace of keys or values, even while someone watches', async () => {
  const folder = tempFolder()
  const storage = fileStorage(folder)
  const { stop } = hear(fileStorage(folder), 'secret/')
  const lock = await storage.lock('secret/edit/1')
  for (const key of ['secret/values/1', `secret/${LONG}`]) await storage.set(key, 'secret', { origin: 'secret' })
  await lock!.release()
  await storage.set('other', 1)
  writeFileSync(join(folder, 'records/secret/.DS_Store'), '')
  leaveTempFile(folder, 'secret')
  await storage.clear('secret/', { durable: true })
  expect([traces(folder, 'secret'), await storage.list('')]).toEqual([[], ['other']])
  stop()
})

test('a deleted key soon leaves the notices', async () => {
  const folder = tempFolder()
  const storage = fileStorage(folder)
  await storage.set('n/values/secret', 1)
  await storage.delete('n/values/secret')
  await vi.waitFor(() => expect(traces(folder, 'secret')).toEqual([]), 10_000)
})

test('writes succeed while another storage clears and prunes around them', async () => {
  const folder = tempFolder()
  const [writer, clearer] = [fileStorage(folder), fileStorage(folder)]
  const done = new AbortController()
  const clearing = (async () => {
    while (!done.signal.aborted) await clearer.clear('n/a/other')
  })()
  try {
    for (let round = 0; round < 100; round++) {
      await writer.set('n/a/b', round, { durable: true })
      expect(await writer.get('n/a/b')).toBe(round)
      await writer.delete('n/a/b')
    }
  } finally {
    done.abort()
    await clearing
  }
})

test('a watcher whose folder is removed says so, and hears changes in the next one', async () => {
  const folder = tempFolder()
  const { notices, stop } = hear(fileStorage(folder), 'n/')
  rmSync(folder, { recursive: true })
  await vi.waitFor(() => expect(notices).toEqual([{}]), 5000)
  expect(existsSync(folder)).toBe(false)
  await fileStorage(folder).set('n/a', 1)
  await vi.waitFor(() => expect(notices).toEqual([{}, {}, { key: 'n/a' }]), 5000)
  stop()
})
