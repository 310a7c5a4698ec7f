import { MOST_WARM_ACTORS } from '../../../machines/registry/registry-setup.js'
import type { KeysWork } from '../../../machines/registry/work.js'
import type { Simulation } from '../simulation.js'
import type { SendingPort } from './sending-port.js'
import type { World } from './world.js'

/** Key actors that fetch at once. The actor of the key 'bad' fails instead. */
export function keysPort({ world, send, say, insist }: Simulation<World>, sending: SendingPort) {
  function rest(key: string): void {
    if (world.resting.push(key) > MOST_WARM_ACTORS) send('keys.crowded')
  }

  function refuseReads(code: string): string[] {
    const reads = world.reads.splice(0)
    for (const { caller } of reads) if (caller) say(caller, `fails ${code}`)
    return [...new Set(reads.map(({ key }) => key))]
  }

  const port: KeysWork = {
    deliver(read: World['reads'][number]) {
      insist(!world.clearing, 'a call made during `clearAll` waits for it')
      world.resting = world.resting.filter((key) => key !== read.key)
      world.reads.push(read)
    },
    release(keep) {
      world.resting = world.resting.slice(Math.max(0, world.resting.length - keep))
      return []
    },
    restart: () => void refuseReads('ACTOR_FAILED'),
    clearAll(caller: string) {
      Object.assign(world, { clearing: caller, cached: false })
      for (const key of refuseReads('CLEARED')) rest(key)
    },
    closeAll() {
      refuseReads('CLOSED')
      sending.abortAll()
      world.later.push(['keys.closed'])
    },
  }

  function finishReads(): void {
    if (world.reads[0]?.key === 'bad') return send('xstate.error.actor.key:bad', { actorId: 'key:bad' })
    for (const { key, caller } of world.reads.splice(0)) {
      if (caller) say(caller, 'fetched')
      if (key === 'a') world.cached = true
      if (!world.resting.includes(key)) rest(key)
    }
  }

  return { ...port, finishReads }
}
