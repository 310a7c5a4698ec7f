// @vitest-environment jsdom
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { useSelector } from '@xstate/react'
import { useEffect, useMemo } from 'react'
import { BehaviorSubject, filter, from, map, switchMap } from 'rxjs'
import { watchKey } from 'storechart/watch'
import { get, readable } from 'svelte/store'
import { expect, test } from 'vitest'
import { createApp, h, ref, shallowRef, toValue, watchEffect } from 'vue'
import { settle } from '../kit/promises.js'
import { openStore } from '../kit/stores.js'
import { render, step, words } from '../react/render.js'

/** Runs the sample of a page that defines `name`, with these in place of its imports, so the page cannot drift. */
function recipe(page: string, name: string, scope: object) {
  const samples = Array.from(readFileSync(page, 'utf8').matchAll(/^```tsx?\n([^]*?)^```/gm), ([, code]) => code!)
  const sample = samples.find((code) => code.includes(`function ${name}`))!
  // esbuild refuses to load beside jsdom's globals, so it gets a process of its own.
  const strip = "require('esbuild').transformSync(fs.readFileSync(0, 'utf8'), { loader: 'tsx' }).code"
  const input = sample.replace(/^import .*$|^export /gm, '')
  const code = execFileSync(process.execPath, ['-p', strip], { input, encoding: 'utf8' })
  // oxlint-disable-next-line typescript/no-implied-eval
  return new Function(...Object.keys(scope), `${code}\nreturn ${name}`)(...Object.values(scope))
}

const PAGE = 'docs/other-frameworks.md'
const abortsOf = (fetcher) => fetcher.calls.map(({ context }) => context.signal.aborted)

test('the Vue recipe renders a memory hit at once, follows its key, and leaves on unmount', async () => {
  const useRead = recipe(PAGE, 'useRead', { shallowRef, toValue, watchEffect, watchKey })
  const { store, fetcher } = openStore()
  await store.prime(1, 'a')
  const [id, container] = [ref(1), document.createElement('div')]
  const app = createApp({
    setup() {
      const post = useRead(store, id)
      return () => h('p', words(post.value))
    },
  })
  app.mount(container)
  const seen = [container.textContent]
  for (const change of [
    () => (id.value = 2),
    () => fetcher.calls[0]!.resolve('b'),
    () => (id.value = 3),
    () => app.unmount(),
  ]) {
    change()
    await settle()
    seen.push(container.textContent)
  }
  expect([seen, abortsOf(fetcher).at(-1)]).toEqual([['a', 'loading isFetching', 'b', 'loading isFetching', ''], true])
})

test('the Svelte recipe gives the current state, then each change, and leaves with its subscriber', async () => {
  const toReadable = recipe(PAGE, 'toReadable', { readable })
  const { store, fetcher } = openStore()
  const post = toReadable(watchKey(store, 1))
  const seen: string[] = []
  const unsubscribe = post.subscribe((state) => seen.push(words(state)))
  fetcher.calls[0]!.resolve('a')
  await settle()
  unsubscribe()
  await settle()
  await store.invalidate(1)
  expect([seen, fetcher.calls.length]).toEqual([['loading isFetching', 'a'], 1])
  await store.prime(1, 'b')
  expect(words(get<any>(post))).toBe('b')
})

test('the RxJS recipe aborts the fetch of a key that it has switched from', async () => {
  const valuesOf = recipe(PAGE, 'valuesOf', { filter, from, map, switchMap })
  const { store, fetcher } = openStore()
  const [ids, seen] = [new BehaviorSubject(1), [] as unknown[]]
  const subscription = valuesOf(store, ids).subscribe((value) => seen.push(value))
  ids.next(2)
  expect(abortsOf(fetcher)).toEqual([true, false])
  for (const call of fetcher.calls) call.resolve(`post ${String(call.key)}`)
  await settle()
  subscription.unsubscribe()
  expect(seen).toEqual(['post 2'])
})

test("@xstate/react's useSelector follows a key's actor", async () => {
  const { store: posts, fetcher } = openStore()
  const Title = recipe('docs/react.md', 'LiveTitle', { posts, useEffect, useMemo, useSelector })
  const { text } = await render(<Title id={1} />)
  expect(text()).toBe('Fetching…')
  await step(() => fetcher.calls[0]!.resolve({ title: 'Milk' }))
  expect([text(), fetcher.calls.length]).toEqual(['Milk', 1])
})
