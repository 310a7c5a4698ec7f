/** Stands for a region as the source of the transitions that all of its states share. */
export const ANY_STATE = 'any state'

/**
 * A machine as boxes and arrows. A transition with no target is a line inside its box, and those that join the
 * same two boxes share an arrow. A machine that is not parallel is read as one region.
 *
 * @param {import('xstate').AnyStateMachine} machine
 */
export function readMachine({ root }) {
  if (root.type !== 'parallel') return readRegion(root)
  const moves = movesOf(root)
  if (moves.some(({ to }) => to)) throw cannotDraw(root, 'has a transition with a target')
  return { ...boxOf(root, moves), regions: Object.values(root.states).map(readRegion) }
}

function readRegion(region) {
  const states = []
  const arrows = new Map()
  for (const node of [...Object.values(region.states), region]) {
    const moves = movesOf(node)
    const box = boxOf(node, moves)
    if (node !== region) {
      if (Object.keys(node.states).length > 0) throw cannotDraw(node, 'has states of its own')
      states.push({ ...box, kind: node === region.initial.target[0] ? 'initial' : node.type })
    } else if (moves.length + box.notes.length > 0) {
      const description = 'Applies wherever the state has no transition of its own for the event.'
      states.push({ ...box, name: ANY_STATE, description, kind: 'any' })
    }
    const from = node === region ? ANY_STATE : node.key
    for (const { to, ...move } of moves) {
      if (!to) continue
      if (to.length > 1 || to[0].parent !== region) throw cannotDraw(node, 'has a transition out of its region')
      const pair = `${from}>${to[0].key}`
      if (!arrows.has(pair)) arrows.set(pair, { from, to: to[0].key, moves: [] })
      arrows.get(pair).moves.push(move)
    }
  }
  return {
    name: region.key,
    description: region.description,
    states: inOrder(states, arrows),
    arrows: [...arrows.values()],
  }
}

/** The chart's own order. What all states share comes just before the states that it leads on to. */
function inOrder(states, arrows) {
  if (states.at(-1).kind !== 'any') return states
  const next = states.findIndex(({ name, kind }) => kind !== 'initial' && arrows.has(`${ANY_STATE}>${name}`))
  return next < 0 ? states : states.slice(0, -1).toSpliced(next, 0, states.at(-1))
}

function boxOf(node, moves) {
  if (!node.description) throw new Error(`The state ${node.id} has no description. Give it one, for the diagrams.`)
  if (node.invoke.length > 0) throw cannotDraw(node, 'invokes an actor')
  const hooks = ['entry', 'exit'].map((event) => ({ event, guard: '', actions: node[event].map(nameOf) }))
  const notes = [...hooks.filter(({ actions }) => actions.length > 0), ...moves.filter(({ to }) => !to)]
  return { name: node.key, description: node.description, notes }
}

function movesOf(node) {
  const choices = [...(node.always?.length ? [['always', node.always]] : []), ...node.transitions]
  const moves = choices.flatMap(([event, transitions]) =>
    transitions.map(({ guard, target, actions }, index) => ({
      event,
      guard: guardText(guard, index, transitions),
      actions: actions.map(nameOf),
      to: target?.length ? target : undefined,
    })),
  )
  return moves.map((move, order) => ({ ...move, order }))
}

/** Guards are tried in order, so where an event has several they are numbered. */
function guardText(guard, index, rivals) {
  if (!guard) return index > 0 ? '[else]' : ''
  const isOneOfMany = rivals.filter((rival) => rival.guard).length > 1
  return `[${isOneOfMany ? `${index + 1}: ` : ''}${nameOf(guard)}]`
}

function nameOf(word) {
  if (typeof word === 'function') throw new Error('A chart has an inline guard or action. Name it in `setup`.')
  return word.type ?? word
}

function cannotDraw(node, reason) {
  return new Error(`${node.id} ${reason}, which the diagrams cannot show. Extend visualizations/generator.`)
}

/** What sets a transition off: `post.conflicted [1: serverHasIt]`. */
export const triggerOf = ({ event, guard }) => (guard ? `${event} ${guard}` : event)

/** What it does: `/ abortFetch, beginRun`. */
export const effectOf = ({ actions }) => (actions.length > 0 ? `/ ${actions.join(', ')}` : '/ nothing')
