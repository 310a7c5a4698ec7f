// What `format-1/` holds, in the terms of the public API. Like the folder, this never changes.

export const WRITTEN_AT = Date.UTC(2026, 0, 15, 12)
export const NAME = 'ann/n'
export const VERSION = 3

export const richValue = {
  date: new Date(Date.UTC(1999, 11, 31)),
  map: new Map([[{ id: 1 }, new Set(['a', 2n])]]),
  bigint: -(2n ** 70n),
  bytes: Uint8Array.of(0, 10, 13, 26, 255),
  floats: Float64Array.of(0.5, -1),
  numbers: [NaN, -0, Infinity, 1.5],
  text: 'Grüße\r\n🌍\u0000\ud800',
  nothing: null,
  unset: undefined,
  proto: JSON.parse('{ "__proto__": 1 }'),
}

/** Each key with its id. The value of each is its place in this list. */
export const keys = [
  ['plain', 'plain'],
  ['Plain', 'Plain'],
  ['', ''],
  ['1', '1'],
  [1, '~1'],
  [1n, '~"~b1"'],
  [NaN, '~"~nNaN"'],
  [true, '~true'],
  [null, '~null'],
  [undefined, '~"~u"'],
  [new Date(86_400_000), '~"~d86400000"'],
  ['~1', '~"~s~1"'],
  [['a', 1], '~["a",1]'],
  [{ z: 1, a: [2n] }, '~{"a":["~b2"],"z":1}'],
  ['con', 'con'],
  ['../a\\b:c*%', '../a\\b:c*%'],
  ['é🌍\n\ud800', 'é🌍\n\ud800'],
  ['long '.repeat(100), 'long '.repeat(100)],
]

export const longKey = { path: 'x'.repeat(200), page: 2n }
