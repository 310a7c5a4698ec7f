import { beforeAll, expect, test } from 'vitest'
import { readPublicApi } from '../../scripts/public-api.js'
import { readText } from './project-files.js'

let api: ReturnType<typeof readPublicApi>

beforeAll(() => {
  api = readPublicApi()
}, 120_000)

test('the built API is the one in api.txt', () => {
  expect(api.listing, 'If the change is meant, run `npm run api` and commit api.txt').toBe(readText('api.txt'))
})

test('no public declaration, nor any type of ours that one leads to, holds any', () => {
  expect(api.withAny).toEqual([])
})
