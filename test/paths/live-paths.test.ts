import { liveMachine } from '../../machines/live/live-machine.js'
import { describePaths } from './describe-paths.js'
import { liveModel } from './live/model.js'
import { liveRig } from './live/rig.js'
import { steps } from './live/steps.js'

describePaths({
  machines: [liveMachine],
  scenarios: [
    {
      title: 'a feed pushes, fails, ends and loses its reader',
      options: {},
      steps: ['push', 'push', 'bad push', 'fail', 'fail', 'fail', 'end', 'leave'],
      most: 4,
    },
    { title: 'a live form gives one value', options: {}, steps: ['one value', 'one bad value', 'fail', 'leave'] },
    {
      title: 'an item is edited while its feed is open',
      options: {},
      steps: ['edit', 'push', 'push', 'fail'],
    },
    { title: 'a push cannot be checked', options: { failsChecks: true }, steps: ['edit', 'push', 'push', 'leave'] },
  ],
  steps,
  model: liveModel,
  rig: liveRig,
  demands: () => [],
})
