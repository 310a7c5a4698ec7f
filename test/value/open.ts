import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { memoryStorage } from 'storechart'
import { jsonFile } from 'storechart/file'
import { createListStore, createValueStore } from 'storechart/value'
import { expect, onTestFinished, vi } from 'vitest'
import { settle } from '../kit/promises.js'
import { tempFolder } from '../storage/temp-folder.js'

function open(create, options) {
  const store = create({ name: 'pet', storage: memoryStorage(), onError: () => {}, ...options })
  onTestFinished(store.close)
  return store
}

export const openValue = (options = {}) => open(createValueStore, options)
export const openList = (options = {}) => open(createListStore, options)

/** A store on `pet.json` in a new folder. The file has `content`, if that is given. */
export function openFile(content?, options = {}) {
  const folder = tempFolder()
  const path = join(folder, 'pet.json')
  mkdirSync(folder)
  if (content !== undefined) writeFileSync(path, content)
  return { folder, path, store: openValue({ storage: jsonFile(path), ...options }) }
}

export const eventually = (check) => vi.waitFor(check, { timeout: 10_000, interval: 5 })

/** Subscribes to `updates`. The result asserts every value heard so far. */
export function follow(store) {
  const heard: unknown[] = []
  store.updates.subscribe((value) => heard.push(value))
  return async (...expected) => {
    await eventually(() => expect(heard.length).toBeGreaterThanOrEqual(expected.length))
    await settle()
    expect(heard).toEqual(expected)
  }
}
