export { type WebStorageArea, webStorage } from './web-storage.js'
