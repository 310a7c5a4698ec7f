import { existsSync } from 'node:fs'
import { join, relative, resolve } from 'node:path'
import { SyntaxKind } from 'typescript/ast'
import { API, ModuleKind, SymbolFlags } from 'typescript/sync'
import { entries, root } from './project.js'

export const listingPath = join(root, 'api.txt')

/**
 * Reads the built declarations: every export of every entry, and every type of ours that those lead to, since a change
 * to one of them reaches users too.
 *
 * @returns {{ listing: string, withAny: string[] }} The listing, and the names whose declarations hold `any`.
 */
export function readPublicApi() {
  const unbuilt = entries.find(({ types }) => !existsSync(types))
  if (unbuilt) throw new Error(`${unbuilt.name} has no ${unbuilt.types}. Run \`npm run build\`, or fix its export.`)
  const api = new API({ cwd: root })
  try {
    const rootFiles = entries.map(({ types }) => types)
    const program = api.createProgram(rootFiles, { module: ModuleKind.NodeNext, types: [] })
    return describe(program, program.getProject().checker)
  } finally {
    api.close()
  }
}

function describe(program, checker) {
  const original = (symbol) => (symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)
  const texts = new Map()
  const withAny = new Set()

  function textOf(symbol) {
    if (!texts.has(symbol)) {
      const statements = statementsOf(symbol)
      texts.set(symbol, statements.map(print).join('\n'))
      for (const statement of statements) follow(statement, symbol.name)
    }
    return texts.get(symbol)
  }

  function follow(node, owner) {
    if (node.kind === SyntaxKind.AnyKeyword) withAny.add(owner)
    const symbol = node.kind === SyntaxKind.Identifier && checker.getSymbolAtLocation(node)
    if (symbol) textOf(original(symbol))
    node.forEachChild((child) => follow(child, owner))
  }

  const homes = new Map()
  const sections = entries.map(({ name, types }) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)))
    const blocks = exported.toSorted(byName).map((alias) => {
      const symbol = original(alias)
      if (homes.has(symbol)) return `// ${alias.name}: as in ${homes.get(symbol)}`
      homes.set(symbol, name)
      return `// ${alias.name}\n${textOf(symbol) || '// Declared by a dependency.'}`
    })
    return [`// ==== ${name} ====`, ...blocks]
  })
  const reached = [...texts].filter(([symbol, text]) => text && !homes.has(symbol)).map(([, text]) => text)
  const blocks = [
    '// The public API, written by `npm run api`. A test fails when it differs from the build.',
    ...sections.flat(),
    '// ==== Not exported, but part of the types above ====',
    ...reached.toSorted((a, b) => (a < b ? -1 : 1)),
  ]
  return { listing: `${blocks.join('\n\n')}\n`, withAny: [...withAny] }
}

/** The top-level statements in dist that declare a symbol. Members, parameters and others' types have none. */
function statementsOf(symbol) {
  return symbol.declarations
    .filter(({ path }) => /^dist[\\/]/.test(relative(root.toLowerCase(), resolve(path).toLowerCase())))
    .map((handle) => handle.resolve())
    .map((node) => (node.kind === SyntaxKind.VariableDeclaration ? node.parent.parent : node))
    .filter((node) => node.parent?.kind === SyntaxKind.SourceFile)
}

/** Without comments and our own file names, which may change freely. */
function print(statement) {
  return statement
    .getText()
    .replaceAll('\r\n', '\n')
    .replace(/^ *\/\*\*[^]*?\*\/\n/gm, '')
    .replace(/import\(["']\.[^)]*\)\./g, '')
    .replace(/^(export )?(declare )?/, '')
}

function byName(a, b) {
  return a.name < b.name ? -1 : 1
}
