import { registryMachine } from 'storechart/machines'
import { describePaths } from './describe-paths.js'
import { isAnswered } from './graph-checks.js'
import { registryModel } from './registry/model.js'
import { registryRig } from './registry/rig.js'
import { scenarios } from './registry/scenarios.js'
import { steps } from './registry/steps.js'

describePaths({
  machines: [registryMachine],
  scenarios,
  steps,
  model: registryModel,
  rig: registryRig,
  demands: () => [
    // To the registry a read, a write and a clear of one key are the same event.
    { step: 'read', event: 'key.send', isMet: (moments, n) => moments.some(({ heard }) => heard[`a ${n}`]) },
    { step: 'clearAll', event: 'clearAll', isMet: (moments, n) => isAnswered(`clearAll ${n}`, moments) },
    { step: 'close', event: 'close', isMet: (moments) => isAnswered('close', moments) },
  ],
})
