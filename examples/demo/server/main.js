// `npm run demo`
import { startDemo } from './start-demo.js'

const demo = await startDemo({ onWrite: (line) => console.log(`  ${line}`) })

// Not `once`: npm passes Ctrl-C on, so it comes twice.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => void demo.close().then(() => process.exit(0)))

console.log(`
The Storechart demo is at ${demo.url}

Each write that the server applies is listed here. Press Ctrl-C to stop.
`)
