import { writeFileSync } from 'node:fs'
import { fileStorage } from 'storechart/file'
import { serializer } from 'storechart/storage'
import { expect, test } from 'vitest'
import { usedFolder } from './used-folder.js'

// The steps that docs/stored-format.md gives.

test('outbox records that a wrong codec set aside are sent under their own ids once they are moved back', async () => {
  const { open, folder, storage, server, errors } = await usedFolder()
  const before = open({ paused: true })
  const pending = await before.pendingWrites()
  await before.close()

  const codec = { encode: serializer.encode, decode: (text) => serializer.decode(atob(text)) }
  const mistaken = open({ storage: fileStorage(folder, { codec }) })
  expect(await mistaken.sync()).toEqual({ pending: 0 })
  await mistaken.close()
  expect(errors.map(({ code }) => code)).toEqual(Array(3).fill('UNREADABLE_RECORD'))
  expect(server.applied).toEqual([])

  for (const path of await storage.list('notes/aside/')) {
    await storage.move(path, `notes/outbox/${path.slice(path.indexOf(':') + 1)}`, { durable: true })
  }
  expect(await open().sync()).toEqual({ pending: 0 })
  const byKey = (a, b) => a.key.localeCompare(b.key)
  expect(server.applied.toSorted(byKey)).toEqual(
    pending.map(({ key, value, writeId }) => ({ key, value, writeId })).sort(byKey),
  )
})

test('the newest write of an emptied outbox record can still be read from its cached copy', async () => {
  const { open, storage, find } = await usedFolder()
  writeFileSync((await find(/outbox\/long/)).file, '')
  expect(await open().sync()).toEqual({ pending: 0 })
  expect(await storage.get('notes/values/long')).toMatchObject({ local: 5, unconfirmed: true })
})
