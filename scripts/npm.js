import { execFileSync, execSync } from 'node:child_process'

/**
 * Runs npm, and throws if it fails.
 *
 * @param {string[]} args
 * @param {string} cwd
 */
export function npm(args, cwd) {
  const options = { cwd, stdio: /** @type {const} */ ('inherit') }
  const cli = process.env.npm_execpath
  if (cli?.endsWith('npm-cli.js')) execFileSync(process.execPath, [cli, ...args], options)
  // On Windows npm is a batch file, which only a shell can start.
  else if (process.platform === 'win32') execSync(`npm ${args.map((arg) => `"${arg}"`).join(' ')}`, options)
  else execFileSync('npm', args, options)
}
