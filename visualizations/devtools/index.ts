export { type DevtoolsOptions, mountDevtools, type Watchable } from './mount-devtools.js'
