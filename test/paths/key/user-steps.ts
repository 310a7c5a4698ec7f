import type { Step } from '../explore.js'
import type { KeyModel } from './model.js'
import type { KeyRig } from './rig.js'

export type KeyStep = Step<KeyModel, KeyRig>

export const isOpen = ({ world }: KeyModel) => !world.isClosing

function read({ send }: KeyModel, name: string, once: boolean, { policy = 'cached', refresh = false, ...rest }) {
  send('read', { policy, refresh, once, parcel: { name, policy, once, ...rest } })
}

export function stream(name: string, how = {}): Record<string, KeyStep> {
  return {
    [name]: {
      when: isOpen,
      model: (model, n) => read(model, `${name} ${n}`, false, how),
      real: (rig, n) => rig.listen(`${name} ${n}`, how),
    },
  }
}

function call(name: string, model: (model: KeyModel, caller: string, n: number) => void, real) {
  const step: KeyStep = {
    when: isOpen,
    model: (given, n) => model(given, `${name} ${n}`, n),
    real: (rig, n) => rig.watch(`${name} ${n}`, real(rig.store, n)),
  }
  return { [name]: step }
}

function edit(name: string, type: string, fields: (n: number) => object, real) {
  const step: KeyStep = {
    when: isOpen,
    model: ({ send }, n) => send(type, { parcel: { caller: `${name} ${n}`, ...fields(n) } }),
    real: (rig, n) => rig.watchWrite(`${name} ${n}`, real(rig.store, n)),
  }
  return { [name]: step }
}

function get(model: KeyModel, caller: string): void {
  const { memory, change, edit } = model.world
  const needsChart = change || edit || model.options.gates?.includes('validator') || memory?.pending || memory?.stale
  if (memory?.value && !needsChart) model.say(caller, memory.value)
  else read(model, caller, true, {})
}

const change =
  (type: string) =>
  ({ send }: KeyModel, caller: string, n: number) =>
    send(type, { parcel: { caller, value: `primed${n}` } })

/** What an app does with the store. */
export const userSteps: Record<string, KeyStep> = {
  ...stream('stream'),
  ...stream('refreshing stream', { refresh: true }),
  ...stream('fresh stream', { policy: 'fresh', fallback: true }),
  ...stream('local stream', { policy: 'local-only' }),
  ...stream('disk stream', { policy: 'skip-memory' }),
  ...stream('refetching stream', { refetchOnClear: true }),
  ...call('get', get, (store) => store.get('k')),
  ...call(
    'fresh',
    (model, caller) => read(model, caller, true, { policy: 'fresh' }),
    (store) => store.fresh('k'),
  ),
  ...call(
    'refresh',
    (model, caller) => read(model, caller, true, { refresh: true }),
    (store) => store.get('k', { refresh: true }),
  ),
  ...call('clear', change('clear'), (store) => store.clear('k')),
  ...call('invalidate', change('invalidate'), (store) => store.invalidate('k')),
  ...call('prime', change('prime'), (store, n) => store.prime('k', `primed${n}`)),
  ...call(
    'cancel',
    ({ send, say }, caller) => (send('cancel'), say(caller, 'done')),
    (store) => store.cancel('k'),
  ),
  ...edit(
    'write',
    'write',
    (n) => ({ value: `w${n}` }),
    (store, n) => store.write('k', `w${n}`),
  ),
  ...edit(
    'write on an old base',
    'write',
    () => ({ value: 'form', base: 'old' }),
    (store) => store.write('k', 'form', { base: 'old' }),
  ),
  ...edit(
    'update',
    'update',
    () => ({}),
    (store) => store.update('k', (value) => `${value}!`),
  ),
  ...edit(
    'remove',
    'remove',
    () => ({ value: null }),
    (store) => store.remove('k'),
  ),

  leave: {
    when: ({ readers, simulation }) => readers.streams().length === 1 && !isStreamInLine(simulation.chart.context),
    model: ({ readers }) => readers.leave(readers.streams()[0]!),
    real: ({ seen }) => seen.streams.pop()!.unsubscribe(),
  },
  discard: {
    when: ({ world, jobs }) => !world.isClosing && !jobs.isLocked() && world.writes.length > 0 && canName(world),
    model: ({ world, send }, n) => send('discard', { parcel: { caller: `discard ${n}`, value: world.writes[0]!.id } }),
    real: ({ store, seen, watch }, n) => watch(`discard ${n}`, store.discard(seen.pending[0]!.writeId), String),
  },
  sync: {
    when: ({ world }) => !world.isClosing && !world.edit && !world.change && !world.isDiskBroken && !world.syncCall,
    model({ world, outbox }) {
      world.syncCall = { counts: false }
      if (outbox.local().pending) outbox.askForTurn()
      else outbox.answerSync()
    },
    real: ({ store, watch }) => watch('sync', store.sync(), ({ pending }) => `${pending} pending`),
  },
  'actor syncs': {
    when: isOpen,
    model: ({ send }) => send('sync'),
    real: ({ actor }) => actor.send({ type: 'sync' }),
  },
  pause: {
    when: isOpen,
    model: ({ world }) => void (world.isPaused = true),
    real: ({ store }) => store.pause(),
  },
  resume: {
    answers: 'remotely',
    when: ({ world }) => world.isPaused && !world.isClosing,
    model({ world, outbox }) {
      world.isPaused = false
      if (outbox.isParked() && !world.isHeld) outbox.askForTurn()
    },
    real: ({ store }) => store.resume(),
  },
  close: {
    when: isOpen,
    model({ world, send, simulation, readers, isIdle }) {
      world.isClosing = true
      const isResting = isIdle('read', 'fetch', 'write') && !world.turn && readers.streams().length === 0
      // An actor with nothing to do is stopped where it stands.
      if (isResting) simulation.stop()
      else send('close')
    },
    real: ({ store, watch }) => watch('close', store.close()),
  },
}

function isStreamInLine({ deferred: { items, from, to } }): boolean {
  return items.slice(from, to).some(({ type, once }) => type === 'read' && !once)
}

/** The id comes from the last listing of pending writes, which must still be true. */
function canName({ edit, isDiskBroken, areWritesUnseen }): boolean {
  return !edit && !isDiskBroken && !areWritesUnseen
}
