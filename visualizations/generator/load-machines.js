import { build } from 'esbuild'
import { root } from '../../scripts/project.js'

/**
 * The machines that these source files export. Not from dist: the build includes a file that the generator writes.
 *
 * @param {string[]} paths From the project's root.
 * @returns {Promise<import('xstate').AnyStateMachine[]>}
 */
export async function loadMachines(paths) {
  const contents = paths.map((path) => `export * from './${path}'`).join('\n')
  const bundle = await build({ stdin: { contents, resolveDir: root }, bundle: true, format: 'esm', write: false })
  return Object.values(await import(`data:text/javascript,${encodeURIComponent(bundle.outputFiles[0].text)}`))
}
