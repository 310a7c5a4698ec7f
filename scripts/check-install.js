// Installs the package as users do, from a tarball and from a git URL, and runs a program against each.
import { execFileSync } from 'node:child_process'
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { npm } from './npm.js'
import { entries, manifest, root } from './project.js'

const scratch = mkdtempSync(join(tmpdir(), 'storechart-install-'))

function check(way, spec) {
  const app = join(scratch, way)
  mkdirSync(app)
  const dependencies = { ...manifest.peerDependencies, [manifest.name]: spec }
  writeFileSync(join(app, 'package.json'), JSON.stringify({ private: true, type: 'module', dependencies }))
  copyFileSync(join(root, 'scripts/installed-app.js'), join(app, 'app.js'))
  npm(['install', '--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error'], app)
  execFileSync(process.execPath, ['app.js', ...entries.map(({ name }) => name)], { cwd: app, stdio: 'inherit' })
  console.log(`The package installs and runs from ${way}.`)
}

try {
  npm(['pack', '--loglevel=error', '--pack-destination', scratch], root)
  check('tarball', `file:../${manifest.name}-${manifest.version}.tgz`)

  // A clone holds what is committed, so this also finds a file that was never added.
  const clone = join(scratch, 'clone')
  execFileSync('git', ['clone', '--quiet', root, clone], { stdio: 'inherit' })
  check('git', `git+${pathToFileURL(clone).href}`)
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
