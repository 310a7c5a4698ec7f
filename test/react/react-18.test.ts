// @vitest-environment jsdom
import { version } from 'react'
import { version as domVersion } from 'react-dom'
import { expect, test, vi } from 'vitest'
import './cases/index.js'

const load = await vi.hoisted(async () => {
  const require = (await import('node:module')).createRequire(`${process.cwd()}/`)
  // react-dom 18 asks Node for 'react' by that name, out of reach of a mock.
  require('react-18')
  require.cache[require.resolve('react')] = require.cache[require.resolve('react-18')]
  require('react-dom-18')
  require.cache[require.resolve('react-dom')] = require.cache[require.resolve('react-dom-18')]
  return (name) => ({ ...require(name) })
})
vi.mock('react', () => load('react-18'))
vi.mock('react/jsx-dev-runtime', () => load('react-18/jsx-dev-runtime'))
vi.mock('react-dom', () => load('react-dom-18'))
vi.mock('react-dom/client', () => load('react-dom-18/client'))
vi.mock('react-dom/server', () => load('react-dom-18/server'))

test('these cases run on React 18', () =>
  expect([version, domVersion]).toEqual(['18.3.1', expect.stringMatching(/^18\./)]))
