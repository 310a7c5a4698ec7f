import type { Simulation } from '../simulation.js'
import type { Gate, Job, Options, World } from './world.js'

type Needs = (Job['needs'][number] | false | undefined)[]
type Reply = (type: string, fields?: object) => void

/** The work that waits: at a gate, for the key's edit lock, or only for its turn. */
export function createJobs({ world, send }: Simulation<World>, { gates = [], source }: Options) {
  const sequels = new Map<string, (job: Job, reply: Reply) => void>()
  /** How often the store reads a row is its own affair, so one answer lets the reads that follow from it through. */
  let areReadsOpen = false

  const isLocked = () => world.jobs.some(({ holdsLock }) => holdsLock)
  const at = (gate: Gate) => world.jobs.filter(({ isAtGate, needs }) => isAtGate && needs[0] === gate)

  function mustWait(job: Job): boolean {
    const [need] = job.needs
    if (need === 'edit lock' || need === 'no edit') return isLocked()
    if (need === 'bookkeeper idle') return world.jobs.some(({ needs }) => needs[0] === 'bookkeeper')
    if (need && gates.includes(need) && !(need === 'read' && areReadsOpen)) job.isAtGate = true
    return job.isAtGate ?? false
  }

  function advance(job: Job, fails = false): void {
    world.jobs.splice(world.jobs.indexOf(job), 1)
    const need = job.needs.shift()
    if (!need) return sequels.get(job.sequel)!(job, job.dropped ? () => {} : send)
    delete job.isAtGate
    if (need === 'edit lock') job.holdsLock = true
    if (fails || (need === 'edit lock' && world.isDiskBroken)) Object.assign(job, { failed: need, needs: [] })
    else if (need === 'write') world.disk = job.row!
    world.jobs.push(job)
  }

  return {
    at,
    isLocked,

    /** Gives the function that starts a job of this kind. A name begins with the region whose work it is. */
    define(name: string, sequel: (job: Job, reply: Reply) => void) {
      sequels.set(name, sequel)
      return (needs: Needs, input: unknown = null, more?: Partial<Job>) => {
        const real = needs.filter((need) => need && (need !== 'read' || source)) as Job['needs']
        world.jobs.push({ sequel: name, needs: real, input, ...more })
      }
    },

    drop(region: string): void {
      for (const job of world.jobs) if (job.sequel.startsWith(region)) job.dropped = true
    },

    open(job: Job, fails = false): void {
      areReadsOpen = job.needs[0] === 'read' && !fails
      advance(job, fails)
    },

    run(): void {
      for (let job; (job = world.jobs.find((other) => !mustWait(other)));) advance(job)
      areReadsOpen = false
    },
  }
}

export type Jobs = ReturnType<typeof createJobs>
