export { keyMachine } from './key/key-machine.js'
export { mutableKeyMachine } from './key/mutable-key-machine.js'
export { registryMachine } from './registry/registry-machine.js'
