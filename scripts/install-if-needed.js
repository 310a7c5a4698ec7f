// Lets `npm start` and `npm test` work on a fresh clone, and after a pull that changed the dependencies.
import { npm } from './npm.js'
import { manifest, readJson, root } from './project.js'

const { '': locked, ...packages } = readJson('package-lock.json').packages

function installedVersion(path) {
  try {
    return readJson(`${path}/package.json`).version
  } catch {
    return undefined
  }
}

const isLocked = ['dependencies', 'devDependencies'].every((kind) =>
  Object.entries(manifest[kind]).every(([name, range]) => locked[kind]?.[name] === range),
)
const isInstalled = Object.entries(packages).every(([path, { version, optional }]) => {
  const installed = installedVersion(path)
  return installed === version || (optional && installed === undefined)
})

if (!isLocked || !isInstalled) {
  console.log('Installing dependencies…')
  npm(['install', '--no-save', '--include=dev', '--loglevel=error'], root)
}
