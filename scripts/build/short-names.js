// A minifier keeps the name of every property, because it cannot tell who else uses it. The type checker can.
import { SyntaxKind } from 'typescript/ast'
import { SymbolFlags } from 'typescript/sync'

/** The classes in these files are in every bundle of a store, and no user sees them. */
const INTERNAL = /\/src\/(engine\/|outbox\/|cache\/lru\.ts)/
/** The letters that are commonest in code compress best, and go to the names that are used most. */
const LETTERS = 'etsinroaculdhpfgmyvwbkxqjzSETAIRCONWMPFLDBGHKUVJQXYZ'

const has = (member, keyword) => member.modifiers?.some(({ kind }) => kind === keyword) ?? false
const isPrivate = (member) => has(member, SyntaxKind.PrivateKeyword)

/**
 * The edits that give one-letter names to the members of internal classes. A member keeps its name unless every use of
 * it is seen to be one. So it does if some code reads that name from a type which its class fits, such as a chart's
 * port, or by a string, and if no code of ours reads it, as with `toJSON`.
 *
 * @returns {{ node: import('typescript/ast').Node, text: string }[]}
 */
export function shortNames(files, checker) {
  const members = files.flatMap(membersIn)
  const byName = new Map(members.map(({ name }) => [name.text, []]))
  for (const member of members) byName.get(member.name.text).push(member)
  const reads = files.flatMap((file) => readsIn(file)).filter(({ node }) => byName.has(node.text))
  const types = checker.getTypeAtLocation(reads.map(({ from }) => from))

  const uses = new Map(members.map((member) => [member, []]))
  const kept = new Set()
  const meanings = new Map()
  for (const [index, { node, canChange }] of reads.entries()) {
    const key = `${types[index].id} ${node.text}`
    if (!meanings.has(key)) meanings.set(key, meaningOf(checker, types[index], byName.get(node.text)))
    const { member, possible } = meanings.get(key)
    if (member && canChange) uses.get(member).push(node)
    else for (const one of possible) kept.add(one)
  }

  const letterFor = letterGiver()
  return [...byName.values()]
    .map((namesakes) => namesakes.filter((member) => !kept.has(member) && uses.get(member).length > 0))
    .map((renamed) => ({ renamed, nodes: renamed.flatMap((member) => [member.name, ...uses.get(member)]) }))
    .toSorted((a, b) => b.nodes.length - a.nodes.length)
    .flatMap(({ renamed, nodes }) => {
      const letter = letterFor(renamed.map(({ parent }) => parent))
      return nodes.map((node) => {
        const isShorthand = node.parent.kind === SyntaxKind.BindingElement && !node.parent.propertyName
        return { node, text: isShorthand ? `${letter}: ${node.text}` : letter }
      })
    })
}

/** The edits that leave out the declarations of fields which only a constructor can set, and so defines anyway. */
export function withoutRedundantFields(files) {
  return files
    .flatMap(membersIn)
    .filter((member) => has(member, SyntaxKind.ReadonlyKeyword) && !member.initializer)
    .map(({ modifiers: [node] }) => ({ node, text: `declare ${node.getText()}` }))
}

/** Only a class with a private member will do, since no other object can then pass for one of its instances. */
function membersIn(file) {
  if (!INTERNAL.test(file.fileName)) return []
  return file.statements
    .filter(({ kind }) => kind === SyntaxKind.ClassDeclaration)
    .filter(({ members, heritageClauses = [] }) => members.some(isPrivate) && !heritageClauses.some(isExtends))
    .flatMap(({ members }) => members.filter(({ name }) => name?.kind === SyntaxKind.Identifier))
}

const isExtends = ({ token }) => token === SyntaxKind.ExtendsKeyword

/** Each place that names a property: the name's node, and the node that has the object's type. */
function readsIn(node, reads = []) {
  const { kind, left, right, operatorToken } = node
  if (kind === SyntaxKind.PropertyAccessExpression)
    reads.push({ node: node.name, from: node.expression, canChange: true })
  else if (kind === SyntaxKind.ObjectBindingPattern) {
    for (const { propertyName, name, dotDotDotToken } of node.elements)
      if (!dotDotDotToken) reads.push({ node: propertyName ?? name, from: node, canChange: true })
  } else if (node.argumentExpression?.kind === SyntaxKind.StringLiteral) {
    reads.push({ node: node.argumentExpression, from: node.expression })
  } else if (operatorToken?.kind === SyntaxKind.InKeyword) reads.push({ node: left, from: right })
  else if (operatorToken?.kind === SyntaxKind.EqualsToken && left.kind === SyntaxKind.ObjectLiteralExpression) {
    for (const { name } of left.properties) if (name) reads.push({ node: name, from: right })
  }
  node.forEachChild((child) => void readsIn(child, reads))
  return reads
}

/** Which of the members of one name is read from a value of this type: the certain one, or else those that may be. */
function meaningOf(checker, given, namesakes) {
  const type = checker.getNonNullableType(given)
  const declarations = checker.getPropertyOfType(type, namesakes[0].name.text)?.declarations ?? []
  const nodes = declarations.filter(({ path }) => INTERNAL.test(path)).map((handle) => handle.resolve())
  const declared = namesakes.filter((member) => nodes.includes(member))
  if (declared.length > 0) return { member: declarations.length === 1 && declared[0], possible: declared }
  function fits({ parent }) {
    const instance = checker.getTypeAtLocation(parent)
    if (!parent.typeParameters) return checker.isTypeAssignableTo(instance, type)
    // Whether a generic class fits depends on its arguments, so it may unless it lacks a property.
    const needed = checker.getPropertiesOfType(type).filter(({ flags }) => !(flags & SymbolFlags.Optional))
    return needed.every(({ name }) => checker.getPropertyOfType(instance, name))
  }
  return { possible: namesakes.filter((member) => !isPrivate(member) && fits(member)) }
}

/** Gives the first name that none of the classes has yet. */
function letterGiver() {
  const taken = new Map()
  return (classes) => {
    let index = 0
    while (classes.some((one) => taken.get(one)?.has(index))) index++
    for (const one of classes) taken.set(one, (taken.get(one) ?? new Set()).add(index))
    return LETTERS[index % LETTERS.length] + (Math.floor(index / LETTERS.length) || '')
  }
}
