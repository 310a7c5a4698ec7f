import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { API, ModuleKind } from 'typescript/sync'
import { root } from '../project.js'
import { describingEntry, MACHINES_ENTRY, withoutDescriptions } from './descriptions.js'
import { shortNames, withoutRedundantFields } from './short-names.js'

/** Writes dist's JavaScript, less what only makes users' bundles larger. */
export async function writeCode() {
  const api = new API({ cwd: root })
  const outputs = new Map()
  try {
    const { fileNames, options } = api.parseConfigFile(join(root, 'tsconfig.json'))
    const program = api.createProgram(fileNames, options)
    const files = fileNames.map((name) => program.getSourceFile(name))
    const classEdits = [...shortNames(files, program.getProject().checker), ...withoutRedundantFields(files)]
    const { target, verbatimModuleSyntax } = options
    const compilerOptions = { target, verbatimModuleSyntax, module: ModuleKind.ESNext }
    for (const file of files) {
      const path = relative(root, file.fileName).replaceAll('\\', '/')
      const edits = classEdits.filter(({ node }) => node.getSourceFile() === file)
      const source = edited(file.text, path.startsWith('machines/') ? withoutDescriptions(file, edits) : edits)
      outputs.set(path, api.transpileModule(source, { compilerOptions, fileName: path }).outputText)
    }
  } finally {
    api.close()
  }
  outputs.set(MACHINES_ENTRY, await describingEntry(outputs.get(MACHINES_ENTRY)))
  for (const [path, code] of outputs) {
    const output = join(root, 'dist', path.replace(/\.tsx?$/, '.js'))
    mkdirSync(dirname(output), { recursive: true })
    writeFileSync(output, code)
  }
}

/** A node that is replaced by nothing takes its comma with it. */
function edited(source, edits) {
  for (const { node, text } of edits.toSorted((a, b) => b.node.end - a.node.end)) {
    const rest = source.slice(node.end)
    source = source.slice(0, node.getStart()) + text + (text ? rest : rest.replace(/^,/, ''))
  }
  return source
}
