// @vitest-environment jsdom
import { version } from 'react'
import { expect, test } from 'vitest'
import './cases/index.js'

test('these cases run on React 19', () => expect(version).toMatch(/^19\./))
