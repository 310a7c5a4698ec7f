import { pagerMachine } from '../../machines/pager/pager-machine.js'
import { describePaths } from './describe-paths.js'
import { pagerModel } from './pager/model.js'
import { pagerRig } from './pager/rig.js'
import { steps } from './pager/steps.js'

describePaths({
  machines: [pagerMachine],
  scenarios: [
    {
      title: 'calls overlap with a write and a close',
      options: { loaded: true },
      steps: ['refresh', 'refresh', 'refresh', 'write', 'close'],
    },
    {
      title: 'a page fails, or leads elsewhere',
      options: { loaded: true },
      steps: ['refresh', 'refresh', 'page fails', 'page leads elsewhere', 'close'],
    },
    {
      title: 'the request of a page, of its replacement or of an item made here hangs',
      options: { loaded: true, ownItem: true },
      steps: ['refresh', 'refresh', 'request hangs', 'page leads elsewhere'],
    },
    { title: "the first page's request hangs", options: {}, steps: ['refresh', 'refresh', 'request hangs'] },
    { title: 'no page has an item made here', options: { loaded: true, ownItem: true }, steps: ['refresh', 'close'] },
    { title: 'no page is loaded', options: {}, steps: ['refresh', 'refresh', 'page fails', 'close'] },
    { title: 'only an item made here is shown', options: { ownItem: true }, steps: ['refresh', 'page fails', 'close'] },
    { title: 'the first page is stored', options: { stored: true }, steps: ['refresh', 'close'] },
    {
      title: 'numbered pages shift',
      options: { loaded: true, numbered: true },
      given: ['first page changes'],
      steps: ['list has shifted again', 'page fails', 'load', 'close'],
    },
    {
      title: 'a refresh follows a gap that could not be closed',
      options: { loaded: true, numbered: true },
      given: ['first page changes', 'page fails'],
      steps: ['refresh', 'close'],
    },
  ],
  steps,
  model: pagerModel,
  rig: pagerRig,
  demands: () => [],
})
