import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { API } from 'typescript/sync'
import { expect, test } from 'vitest'
import { shortNames } from '../../scripts/build/short-names.js'
import { tempFolder } from '../storage/temp-folder.js'

/** The names that the build would change, in the order that they appear in an internal file with this code. */
function renamedIn(code: string) {
  const folder = tempFolder()
  const path = join(folder, 'src/engine/sample.ts')
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, code)
  const api = new API({ cwd: folder })
  try {
    const program = api.createProgram([path], { strict: true, types: [] })
    const edits = shortNames([program.getSourceFile(path)], program.getProject().checker)
    return edits.toSorted((a, b) => a.node.end - b.node.end).map(({ node, text }) => `${node.text} > ${text}`)
  } finally {
    api.close()
  }
}

const LAMP = 'class Lamp { private volts = 1; glow() {} }\nconst lamp = new Lamp()\nlamp.glow()\n'

test("a member is renamed wherever it is used, and another type's property of that name is not", () => {
  const code = `
    class Lamp { private volts = 1; glow() { const { volts } = this; return this.volts + volts } }
    declare const lamp: Lamp | undefined
    declare const record: { volts: number; glow: string }
    lamp?.glow() ?? record.volts + record.glow`
  expect(renamedIn(code)).toEqual(['volts > e', 'glow > t', 'volts > e: volts', 'volts > e', 'glow > t'])
})

test.each([
  ['through an interface that its class fits', 'const port: { glow(): void } = lamp; port.glow()'],
  ['as an optional property', '(lamp as { glow?: unknown }).glow'],
  ['from a union', 'declare const either: Lamp | { glow(): string }; either.glow()'],
  ['with no type', '(lamp as any).glow()'],
  ['by a string', "lamp['glow']()"],
  ['by `in`', "declare const either: Lamp | string[]; 'glow' in either"],
  ['by a destructuring assignment', 'let glow; ({ glow } = lamp)'],
])('a member that is also read %s keeps its name', (_, code) => {
  expect([renamedIn(LAMP), renamedIn(LAMP + ';' + code)]).toEqual([['glow > e', 'glow > e'], []])
})

test('a generic class is taken to fit any type whose properties it has', () => {
  const generic = LAMP.replace('class Lamp', 'class Lamp<T>')
  const readFrom = (type) => renamedIn(`${generic};declare const other: ${type}; other.glow()`)
  expect([readFrom('{ glow(): void; watts?: 1 }'), readFrom('{ glow(): void; watts: 1 }')]).toEqual([
    [],
    ['glow > e', 'glow > e'],
  ])
})

test('so does a member of a class that a plain object could stand in for', () => {
  expect(renamedIn(LAMP.replace('private ', ''))).toEqual([])
})
