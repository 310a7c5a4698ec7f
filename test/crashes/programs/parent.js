import { createInterface } from 'node:readline'

// A program's line to the test that started it.

export const settings = JSON.parse(process.argv[2])

export const say = (value) => void process.stdout.write(`${JSON.stringify(value)}\n`)

/** What the test tells, one value at a time. It ends when the test's process does. */
export async function* orders() {
  for await (const line of createInterface(process.stdin)) yield JSON.parse(line)
}

export async function connect() {
  const { name, address } = settings.place
  return (await import(`../storages/${name}.js`)).connect(address)
}
