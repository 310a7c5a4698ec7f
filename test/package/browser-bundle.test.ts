import { runInNewContext } from 'node:vm'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { root } from '../../scripts/project.js'

/** For the browser platform, esbuild fails on an import of a Node built-in. */
async function bundle(entry: string) {
  const { outputFiles, metafile } = await build({
    stdin: { contents: `export * from '${entry}'`, resolveDir: root },
    platform: 'browser',
    bundle: true,
    globalName: 'exported',
    write: false,
    metafile: true,
    logLevel: 'silent',
  })
  return { code: outputFiles[0]!.text, imports: Object.values(metafile.outputs).flatMap(({ imports }) => imports) }
}

test.each(['storechart', 'storechart/cache', 'storechart/machines', 'storechart/http'])(
  '%s bundles for a browser, and loads where there is no Node or browser global',
  async (entry) => {
    const { code, imports } = await bundle(entry)
    expect(imports).toEqual([])
    const names: string[] = runInNewContext(`${code}; Object.keys(exported)`)
    expect([...names].toSorted()).toEqual(Object.keys(await import(entry)).toSorted())
  },
)

test('an entry that needs Node does not bundle for a browser', async () => {
  await expect(bundle('storechart/file')).rejects.toThrow('Could not resolve "node:')
})

test("a store's bundle has none of the charts' descriptions, and that of the machines has them", async () => {
  const [store, machines] = [await bundle('storechart'), await bundle('storechart/machines')]
  const path = 'exported.mutableKeyMachine.states.fetch.states.idle'
  const [own, ofConfig] = runInNewContext(`${machines.code}; [${path}.description, ${path}.config.description]`)
  expect([own, ofConfig, store.code.includes(own)]).toEqual(['No request is under way.', own, false])
})
