// A suite that lacks its browser or server skips itself, which suits a laptop. Here that would hide what it tests.
import { readFileSync } from 'node:fs'

const { testResults } = JSON.parse(readFileSync(process.argv[2], 'utf8'))
const tests = testResults.flatMap(({ assertionResults }) => assertionResults)
const skipped = tests.filter(({ status }) => status !== 'passed' && status !== 'failed')

for (const { fullName } of skipped) console.error(`Skipped: ${fullName}`)
console.log(`${skipped.length} of ${tests.length} tests were skipped.`)
if (skipped.length > 0) process.exitCode = 1
