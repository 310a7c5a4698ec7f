export { createMulticaster, type Multicaster, type MulticasterOptions } from './create-multicaster.js'
