import { longKey } from './awkward-keys.js'
import { same } from './checks.js'
import type { Cases } from './fixture.js'

export const noticeCases: Cases = {
  async 'a watcher hears each later change under its prefix, with its origin'({ open, hear }) {
    const writer = open()
    const long = `a/${longKey()}`
    await writer.set('a/before', 1)
    const watchers = [hear(writer, 'a/'), hear(open(), 'a/')]
    await writer.set('a/1', 1, { origin: 'me' })
    await writer.set('ab', 1)
    await writer.move('a/1', long, { origin: 'you' })
    await writer.delete('a/before')
    await writer.delete(long, { origin: 'them' })
    for (const { are } of watchers) {
      await are([
        { key: 'a/1', origin: 'me' },
        { key: 'a/1', origin: 'you' },
        { key: long, origin: 'you' },
        { key: 'a/before' },
        { key: long, origin: 'them' },
      ])
    }
  },

  async 'a clear is heard by the watchers above and below its prefix'({ open, hear }) {
    const reader = open()
    const [above, below, beside] = [hear(reader, 'a/'), hear(reader, 'a/b/c/'), hear(reader, 'a/x')]
    await open().clear('a/b', { origin: 'me' })
    await above.are([{ origin: 'me' }])
    await below.are([{ origin: 'me' }])
    await beside.are([])
  },

  async 'a get made on a notice sees the change'({ open, atEnd, eventually }) {
    const reader = open()
    const reads: Promise<unknown>[] = []
    atEnd(reader.watch('', () => reads.push(reader.get('k').catch((error: unknown) => error))))
    await open().set('k', 'new')
    await eventually(() => same(reads.length > 0, true, 'whether a notice came'))
    same(await reads[0], 'new', 'the record at its notice')
  },

  async 'a listener that has stopped or throws disturbs nothing'({ open, hear, atEnd }) {
    const storage = open()
    atEnd(
      storage.watch('', () => {
        stopped.stop()
        throw new Error('The storage contract throws this from a listener on purpose.')
      }),
    )
    const stopped = hear(storage, '')
    const other = hear(storage, '')
    await storage.set('k', 1)
    await other.are([{ key: 'k' }])
    await stopped.are([])
  },
}
