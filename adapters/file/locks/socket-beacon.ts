import { once } from 'node:events'
import { closeSync, existsSync, openSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { hasCode } from '../fs-errors.js'
import type { BeaconKind } from './beacon-kind.js'

const MAX_SOCKET_PATH = 100

/**
 * For Linux: a listening Unix socket. The kernel answers for it while its process is busy or stopped, refuses once the
 * process has ended, and does both across containers. Nothing is ever sent over it.
 */
export const socketBeacon: BeaconKind = {
  async light(folder, name) {
    const { path, close } = shortPath(folder, name)
    const server = createServer((socket) => socket.destroy()).unref()
    try {
      // Without `exclusive`, a cluster's primary would own a worker's socket.
      server.listen({ path, exclusive: true, writableAll: true })
      if (!server.listening) await once(server, 'listening')
    } catch (error) {
      close()
      throw error
    }
    // A failed accept does not close the socket.
    server.on('error', () => {})
    return () => {
      // This removes the file, by its short path.
      server.close()
      close()
    }
  },

  async isAlive(folder, name) {
    const { path, close } = shortPath(folder, name)
    const socket = connect(path)
    try {
      await once(socket, 'connect')
      return true
    } catch (error) {
      // A busy process's full backlog gives EAGAIN.
      return !hasCode(error, 'ECONNREFUSED') && existsSync(join(folder, name))
    } finally {
      socket.destroy()
      close()
    }
  },
}

/** A socket's path is cut off after about 100 bytes, so a deep folder is reached through a descriptor. */
function shortPath(folder: string, name: string): { path: string; close: () => void } {
  const path = join(folder, name)
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH) return { path, close: () => {} }
  const descriptor = openSync(folder, 'r')
  return { path: `/proc/self/fd/${descriptor}/${name}`, close: () => closeSync(descriptor) }
}
