import { memoryStorage, WriteRejected } from 'storechart'
import { useOutbox, useRead, useSyncStatus, useValue, useWrite } from 'storechart/react'
import { createValueStore } from 'storechart/value'
import { describe, expect, onTestFinished, test } from 'vitest'
import { openMutableStore, sharedPlace } from '../../kit/stores.js'
import { renderHook, step, story, words } from '../render.js'

describe('writing', () => {
  test('a write shows at once, is unsynced until the server has it, and is rolled back if rejected', async () => {
    const { store, updater } = openMutableStore()
    await store.prime(1, 'a')
    const hook = await renderHook(() => useRead(store, 1))
    await step(() => store.write(1, 'b'))
    await step(() => updater.calls[0]!.reject(new WriteRejected('no')))
    expect([hook.now().data, hook.now().error]).toEqual(['a', expect.any(WriteRejected)])
    await step(() => store.write(1, 'c'))
    await step(() => updater.calls[1]!.resolve('ok'))
    expect(story(hook).toSpliced(2, 1)).toEqual(['a', 'b isUnsynced', 'c isUnsynced', 'c'])
  })

  test('a pending write is marked on the first render, and so is a pending remove once read', async () => {
    const { store } = openMutableStore({ paused: true, validator: () => false, updater: { post() {}, remove() {} } })
    await store.write(1, 'a')
    const hook = await renderHook(() => useRead(store, 1))
    await step(() => store.remove(1))
    expect(story(hook)).toEqual(['a isUnsynced', 'absent isUnsynced'])
  })

  test('a write during the first fetch ends the wait', async () => {
    const { store } = openMutableStore({ paused: true })
    const hook = await renderHook(() => useRead(store, 1))
    await step(() => store.write(1, 'a'))
    expect(words(hook.now())).toBe('a isUnsynced')
  })

  test.each([
    ['synced', (call) => call.resolve('ok'), undefined],
    ['queued', (call) => call.reject(new Error('offline')), undefined],
    ['rejected', (call) => call.reject(new WriteRejected('no')), expect.any(WriteRejected)],
  ])('useWrite tells of a write that is %s', async (status, answer, error) => {
    const { store, updater } = openMutableStore()
    const hook = await renderHook(() => useWrite(store.write))
    await step(() => hook.now().write(1, 'a'))
    expect(hook.now()).toMatchObject({ status: 'writing', isWriting: true })
    await step(() => answer(updater.calls[0]))
    expect(hook.now()).toMatchObject({ status, error, isWriting: false, result: { status } })
    await step(hook.now().reset)
    expect(hook.now()).toMatchObject({ status: 'idle', result: undefined })
  })

  test('a write that is not accepted fails without rejecting', async () => {
    const { store } = openMutableStore()
    const hook = await renderHook(() => useWrite(store.write))
    await step(() => hook.now().write(1, undefined))
    expect([hook.now().status, hook.now().error.code]).toEqual(['failed', 'INVALID_VALUE'])
  })

  test('write keeps its identity, runs the latest function, and shows only the latest call', async () => {
    const { store, updater } = openMutableStore()
    const hook = await renderHook((key) => useWrite((text) => store.write(key, text)), 1)
    const { write } = hook.now()
    await step(() => write('a'))
    await hook.rerender(2)
    await step(() => write('b'))
    await step(() => updater.calls[0]!.resolve('ok'))
    expect([hook.now().write, hook.now().status, updater.calls[1]!.key]).toEqual([write, 'writing', 2])
  })

  test('the status and the outbox follow a write that fails, is rejected and is discarded', async () => {
    const { store, updater } = openMutableStore({ ...sharedPlace(), paused: true })
    const hook = await renderHook(() => ({ status: useSyncStatus(store), ...useOutbox(store) }))
    const lists = () =>
      [hook.now().pending, hook.now().rejected].map((list) => list.map(({ value, error }) => [value, error?.message]))
    await step(() => store.write(1, 'a'))
    expect([hook.now().status, lists()]).toEqual([
      { fetching: 0, pending: 1, rejected: 0, paused: true },
      [[['a', undefined]], []],
    ])
    await step(store.resume)
    await step(() => updater.calls[0]!.reject(new Error('offline')))
    expect(lists()).toEqual([[['a', 'offline']], []])
    await step(store.sync)
    await step(() => updater.calls[1]!.reject(new WriteRejected('no')))
    expect(lists()).toEqual([[], [['a', expect.stringContaining('no')]]])
    await step(() => store.discard(hook.now().rejected[0].writeId))
    expect([hook.now().status, lists()]).toEqual([{ fetching: 0, pending: 0, rejected: 0, paused: false }, [[], []]])
  })

  test('useValue follows a value store', async () => {
    const settings = createValueStore({ name: 'settings', storage: memoryStorage(), default: 'light' })
    onTestFinished(settings.close)
    const hook = await renderHook(() => useValue(settings))
    await step(() => settings.set('dark'))
    expect([...new Set(hook.all.map(({ status, value }) => value ?? status))]).toEqual(['loading', 'light', 'dark'])
  })
})
