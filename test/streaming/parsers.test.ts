import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync, gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { chainParsers, jsonParser, schemaParser, type StoredFile, textParser } from 'storechart/file'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { fileStore } from './file-store.js'

const parsing = (fromLocalToOutput, body) => fileStore(() => body, { converter: { fromLocalToOutput }, memory: false })
const utf16 = (text: string) => Buffer.from(text, 'utf16le')
const json = '{"name":"Zoë €😀"}'

test('a chain runs after the disk, in order, and each step gets the key', async () => {
  const unzip = async (file: StoredFile) => gunzipSync(await file.bytes())
  const schema = schemaParser(z.object({ name: z.string().toUpperCase() }))
  const { store } = parsing(
    chainParsers(unzip, jsonParser(), schema, ({ name }, key) => [key, name]),
    gzipSync(json),
  )
  expect([await store.get('a'), await store.get('a'), store.stats().fetches]).toEqual([
    ['a', 'ZOË €😀'],
    ['a', 'ZOË €😀'],
    1,
  ])
})

test.each([
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${json}`)],
  ['UTF-8 with two marks', Buffer.from(`\uFEFF\uFEFF${json}`)],
  ['UTF-16LE with a mark', utf16(`\uFEFF${json}`)],
  ['UTF-16BE with a mark', utf16(`\uFEFF${json}`).swap16()],
  ['UTF-16LE', utf16(json)],
  ['UTF-16BE', utf16(json).swap16()],
])('a file saved as %s reads the same', async (_, bytes) => {
  expect(await parsing(textParser(), bytes).store.get('a')).toBe(json)
  expect(await parsing(jsonParser(), bytes).store.get('a')).toEqual({ name: 'Zoë €😀' })
})

test('a code page is never guessed, but can be named, and a mark overrules the name', async () => {
  const bytes = Buffer.from('ok\r\nZo\xeb \x80', 'latin1')
  await expect(textParser()(bytes)).rejects.toThrow(
    'The body is not valid UTF-8 at line 2, column 3. Save it as UTF-8, or',
  )
  const parse = textParser({ encoding: 'windows-1252' })
  expect([await parse(bytes), await parse(Buffer.from('\uFEFFZoë'))]).toEqual(['ok\r\nZoë €', 'Zoë'])
})

test.each([
  [Buffer.from('ab€').subarray(0, 4), 'is not valid UTF-8 at line 1, column 3'],
  [Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), 'is UTF-32'],
  [utf16('中 1'), 'has a zero byte at line 1, column 4'],
])('bytes that are not text are refused (%#)', async (bytes, message) => {
  await expect(textParser()(bytes)).rejects.toThrow(message)
})

test.each([
  ['', 'line 1, column 1: expected a value, but found the end of the text'],
  ['{\r\n  "a": 1,\r\n}', "line 3, column 1: expected a name in double quotes, but found '}'"],
  ['[1,\n 2\n 3]', "line 3, column 2: expected ',' or ']', but found '3'"],
  ['{"a" 1}', "line 1, column 6: expected ':', but found '1'"],
  ['{"a": “b”}', 'line 1, column 7: expected a value, but found U+201C'],
  ['"C:\\data"', "line 1, column 4: expected an escape such as \\\\ or \\n, but found '\\'"],
  ['["a\n"]', 'line 1, column 4: expected a closing quote, but found U+000A'],
  ['{}\n{}', "line 2, column 1: expected the end of the text, but found '{'"],
  ['['.repeat(50_000), 'line 1, column 50001: expected a value'],
])('bad JSON is named by line and column (%#)', async (text, message) => {
  await expect(jsonParser()(text)).rejects.toThrow(message)
})

test('a fault after any valid JSON is found where it is', async () => {
  const property = fc.asyncProperty(fc.json({ stringUnit: 'binary' }), async (text) => {
    await expect(jsonParser()(`[${text},\n?]`)).rejects.toThrow("line 2, column 1: expected a value, but found '?'")
  })
  await fc.assert(property)
})

test('an error names the file, and a file that does not parse is fetched again', async () => {
  const bad = parsing(jsonParser(), '<html>')
  await expect(bad.store.get('a')).rejects.toThrow(`The file ${join(bad.folder, 'a')} is not valid JSON at line 1`)
  const { store, folder } = parsing(jsonParser(), '[1]')
  await store.get('a')
  writeFileSync(join(folder, 'a'), '[')
  expect([await store.get('a'), store.stats().fetches]).toEqual([[1], 2])
})

test('a check in fromNetworkToLocal keeps a bad download from replacing a good file', async () => {
  const bodies = ['[1]', '<html>']
  const parse = jsonParser()
  const converter = { fromNetworkToLocal: (file) => parse(file).then(() => file), fromLocalToOutput: parse }
  const { store } = fileStore(() => bodies.shift(), { converter, memory: false })
  await store.get('a')
  await expect(store.fresh('a')).rejects.toMatchObject({ code: 'INVALID_VALUE' })
  expect(await store.get('a')).toEqual([1])
})

test('a mismatch with the schema names the key and the paths', async () => {
  const parse = chainParsers(jsonParser(), schemaParser(z.array(z.number('not a number'))))
  await expect(parsing(parse, '["a", 1, "b", "c", "d"]').store.get('k')).rejects.toThrow(
    "key 'k' does not fit the schema (value.0: not a number; value.2: not a number; value.3: not a number; and 1 more)",
  )
})

test('wrong arguments are refused', async () => {
  expect(() => jsonParser({ encoding: 'ansi' })).toThrow('"encoding" must be a label')
  expect(() => schemaParser({} as never)).toThrow('must be a Standard Schema')
  expect(() => chainParsers(jsonParser(), z.string() as never)).toThrow('Parser 2 of the chain must be a function')
  await expect(textParser()(5 as never)).rejects.toThrow('A parser needs a file, bytes or text, but got 5')
})
