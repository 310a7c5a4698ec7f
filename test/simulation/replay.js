// Plays one seed of the simulation, and if it fails tells all that happened in it: replay.js <seed, such as 17, c17 or o17>
import { simulate } from './simulate.js'

try {
  const history = await simulate(process.argv[2])
  console.log(`The run passes, after ${history.length} events.`)
} catch (error) {
  console.log(`${error.story}\n${error.cause.cause?.stack ?? ''}\n${error.message}`)
  process.exitCode = 1
}
