import { keyMachine, mutableKeyMachine } from 'storechart/machines'
import { describePaths } from './describe-paths.js'
import { type Demand, isAnswered } from './graph-checks.js'
import { keyModel } from './key/model.js'
import { outsideSteps } from './key/outside-steps.js'
import { keyRig } from './key/rig.js'
import { scenarios } from './key/scenarios.js'
import { userSteps } from './key/user-steps.js'

const clear: Demand = { step: 'clear', event: 'clear', isMet: (moments, n) => isAnswered(`clear ${n}`, moments) }
const close: Demand = { step: 'close', event: 'close', isMet: (moments) => isAnswered('close', moments) }
const write: Demand = {
  step: 'write',
  event: 'write',
  // It becomes the key's value, which a waiting update may add to, unless the storage is broken and the caller is told so.
  isMet: (moments, n) =>
    moments.some(
      ({ view, heard }) => view['peek']?.startsWith(`w${n}`) || heard[`write ${n}`]?.[0] === 'fails STORAGE_WRITE',
    ),
}

describePaths({
  machines: [keyMachine, mutableKeyMachine],
  scenarios,
  steps: { ...userSteps, ...outsideSteps },
  model: keyModel,
  rig: keyRig,
  demands: ({ mutable }) => (mutable ? [write, clear, close] : [clear, close]),
})
