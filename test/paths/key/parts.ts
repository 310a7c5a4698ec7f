import type { Simulation } from '../simulation.js'
import type { Jobs } from './jobs.js'
import type { Outbox } from './outbox.js'
import type { Readers } from './readers.js'
import type { Options, World } from './world.js'

/** What the model's ports are made from. */
export interface Parts extends Pick<Simulation<World>, 'world' | 'send' | 'say'> {
  readonly simulation: Simulation<World>
  readonly options: Options
  readonly hasSource: boolean
  readonly jobs: Jobs
  readonly readers: Readers
  readonly outbox: Outbox
}
