import { onTestFinished } from 'vitest'
import { tempFolder } from '../storage/temp-folder.js'

/**
 * The storages that processes can share. `create` makes an empty one that lasts until the test ends, and gives its
 * address as JSON. `storages/<name>.js` exports `connect(address)`, which gives `{ storage, disconnect }` in any process.
 */
export const backends = [{ name: 'file', create: async () => tempFolder() }]

/** A new storage: the `place` that a program connects to, and this process's own connection. */
export async function openBackend({ name, create }) {
  const place = { name, address: await create() }
  const { connect } = await import(`./storages/${name}.js`)
  const { storage, disconnect } = await connect(place.address)
  onTestFinished(async () => void (await disconnect()))
  return { place, storage }
}
