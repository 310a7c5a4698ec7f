import { readdirSync, readFileSync } from 'node:fs'
import fc from 'fast-check'
import { jsonFile } from 'storechart/file'
import { expect, test } from 'vitest'
import { expectStoreError, reasonOf } from '../kit/promises.js'
import { openFile, openValue } from './open.js'

const utf16 = (text) => Buffer.from(text, 'utf16le')
const cycle = { self: {} }
cycle.self = cycle

test.each([
  [0, { age: 1 }, '{\n  "age": 1\n}\n'],
  [0, null, 'null\n'],
  [2, 'Mylo', '{\n  "$version": 2,\n  "value": "Mylo"\n}\n'],
  [0, { $version: 7, value: 1 }, '{\n  "$version": 0,\n  "value": {\n    "$version": 7,\n    "value": 1\n  }\n}\n'],
])('at version %i, %j is written as indented JSON and read back', async (version, value, text) => {
  const { store, path } = openFile(undefined, { version })
  await store.set(value)
  expect([readFileSync(path, 'utf8'), await openValue({ storage: jsonFile(path), version }).get()]).toEqual([
    text,
    value,
  ])
})

test.each([
  ['a byte-order mark', (text) => Buffer.from(`\uFEFF${text}`)],
  ['UTF-16LE', (text) => utf16(`\uFEFF${text}`)],
  ['UTF-16BE', (text) => utf16(`\uFEFF${text}`).swap16()],
  ['unmarked UTF-16LE', utf16],
  ['unmarked UTF-16BE', (text) => utf16(text).swap16()],
  ['CRLF', (text) => Buffer.from(text.replaceAll('\n', '\r\n'))],
  ['CR', (text) => Buffer.from(text.replaceAll('\n', '\r'))],
  ['tabs', (text) => Buffer.from(text.replaceAll('  ', '\t'))],
  ['four spaces and no last line end', (text) => Buffer.from(text.replaceAll('  ', '    ').trim())],
])('a file with %s is read, and keeps that form', async (_, save) => {
  const text = (age) => `${JSON.stringify({ name: 'Åsa 🐈\n', toys: ['ball'], age }, null, 2)}\n`
  const { store, path } = openFile(save(text(1)))
  await store.update((draft) => void draft.age++)
  expect(readFileSync(path)).toEqual(save(text(2)))
})

test.each([
  ['a typo', '{\r\n  "a": 1,\r\n}', 'line 3, column 1'],
  ['half its text', '{ "a": [1,', 'the end of the text'],
  ['nothing', '', 'It is empty'],
  ['a legacy code page', Buffer.from('{ "name": "Åsa" }', 'latin1'), 'Save it as UTF-8'],
  ['a key twice', '{"a": {"b": 1},\n"\\u0061": 2}', '"a" twice, at line 1, column 2 and line 2, column 1'],
  ['a long id', '[9007199254740993]', '9007199254740993 at line 1, column 2'],
  ['a power of two that prints otherwise', '18446744073709551616', 'to 18446744073709552000'],
  ['a long fraction', '3.14159265358979323846', 'to 3.141592653589793'],
  ['a huge number', '1e400', 'to Infinity'],
  ['a tiny number', '1e-400', 'to 0'],
  ['a newer version', '{ "$version": 1, "value": 1 }', 'newer version 1'],
  ['a version in quotes', '{ "$version": "1", "value": 1 }', 'a whole number'],
  ['a misspelt "value"', '{ "$version": 0, "valeu": 1 }', 'no other key'],
  ['a key beside "value"', '{ "$version": 0, "value": 1, "note": 2 }', 'no other key'],
])('a file with %s fails every call, naming it, and stays', async (_, content, words) => {
  const { store, path, folder } = openFile(content, { default: 0 })
  const error = await reasonOf(store.get())
  expectStoreError(error, 'STORAGE_READ', words)
  expect(error.message).toContain(path)
  for (const call of [store.set(1), store.update(() => 1), store.delete(), store.reset()].map(reasonOf)) {
    expectStoreError(await call, 'STORAGE_WRITE', path)
  }
  expect([readFileSync(path), readdirSync(folder)]).toEqual([Buffer.from(content), ['pet.json']])
})

test.each([
  '[1.50, 1E3, -0.0, 0e9, 1e21, 100e-2, 0.10000000000000001, 9007199254740992]',
  '{ "a": { "a": 1 }, "b": [{ "a": 1 }, { "a": "\\"a\\": 1e999 {\\\\" }] }',
  '{ "$version": "1.2.0", "__proto__": { "admin": true }, "constructor": 1 }',
])('%s loses nothing, and is read and written back', async (text) => {
  const { store, path } = openFile(text)
  await store.update(() => {})
  expect(JSON.stringify(await openValue({ storage: jsonFile(path) }).get())).toBe(JSON.stringify(JSON.parse(text)))
})

test('whatever JSON.stringify writes is read', async () => {
  const values = fc.sample(fc.oneof(fc.jsonValue(), fc.double({ noNaN: true, noDefaultInfinity: true })), 2000)
  const text = JSON.stringify(values)
  expect(JSON.stringify(await openFile(text).store.get())).toBe(text)
})

test.each([
  [{ pets: [{ born: new Date(0) }] }, 'value.pets[0].born: it is an instance of Date'],
  [{ 'a b': NaN }, 'value["a b"]: it is NaN'],
  [{ age: undefined }, 'value.age: it is undefined'],
  [{ holes: Array(1) }, 'value.holes[0]: it is undefined'],
  [1n, 'value: it is a bigint'],
  [new Map(), 'value: it is an instance of Map'],
  [{ toJSON: () => 1 }, 'value.toJSON: it is a function'],
  [{ [Symbol('a')]: 1 }, 'a symbol as a key'],
  [cycle, 'value.self: it is a cycle'],
])('%o is refused with its path, and the file stays', async (value, words) => {
  const { store, path } = openFile('"old"')
  expectStoreError(await reasonOf(store.set(value)), 'STORAGE_WRITE', words)
  expect([readFileSync(path, 'utf8'), await store.get()]).toEqual(['"old"', 'old'])
})
