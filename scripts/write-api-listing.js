import { writeFileSync } from 'node:fs'
import { listingPath, readPublicApi } from './public-api.js'

writeFileSync(listingPath, readPublicApi().listing)
