import { appendFileSync, cpSync } from 'node:fs'
import { join } from 'node:path'
import { django, restRemote } from 'storechart/http'
import { beforeAll, expect, test } from 'vitest'
import { type Backend, call, loadAll, type Login, openTasks, restBackend, seed, type Task } from './backend.js'
import { testOfflineScenario } from './offline-scenario.js'
import { serverProcess, STARTUP } from './server-process.js'

/** Debian's own, which sees the packages that apt installs. */
const PYTHON = '/usr/bin/python3'
const SETTINGS = `
INSTALLED_APPS += ['rest_framework', 'tasks']
ROOT_URLCONF = 'tasks.api'
REST_FRAMEWORK = {'DEFAULT_PAGINATION_CLASS': 'rest_framework.pagination.PageNumberPagination', 'PAGE_SIZE': 10}
`
const USERS = `
from django.contrib.auth.models import User
User.objects.create_superuser('writer', password='secret')
User.objects.create_user('reader', password='secret')
`

const { folder, pathOf, run, start } = serverProcess()
let backend: Backend

const cookiesOf = (response: Response) => response.headers.getSetCookie().map((line) => line.split(';')[0])
const withToken = (cookies: string[]): Login => ({
  cookie: cookies.join('; '),
  'x-csrftoken': cookies.find((cookie) => cookie.startsWith('csrftoken='))!.split('=')[1],
})

/** Fills in the login form, as a browser would. */
async function signIn(origin: string, username = 'writer'): Promise<Login> {
  const url = `${origin}/auth/login/`
  const headers = withToken(cookiesOf(await fetch(url)))
  const body = new URLSearchParams({ username, password: 'secret' })
  return withToken(cookiesOf(await fetch(url, { method: 'POST', headers, body, redirect: 'manual' })))
}

beforeAll(async () => {
  const manage = (...given: string[]) => run([PYTHON, 'manage.py', ...given])
  await run([PYTHON, '-m', 'django', 'startproject', 'project', '.'])
  await manage('startapp', 'tasks')
  cpSync(pathOf('django'), join(folder, 'tasks'), { recursive: true })
  appendFileSync(join(folder, 'project/settings.py'), SETTINGS)
  await manage('makemigrations')
  await manage('migrate')
  await manage('shell', '--command', USERS)
  const origin = await start((port) => [PYTHON, 'manage.py', 'runserver', '--noreload', `127.0.0.1:${port}`])
  const own = await signIn(origin)
  backend = {
    ...restBackend(origin, '/tasks/', django, own, () => call('GET', `${origin}/unpaged/`, own)),
    signIn: () => signIn(origin),
    expire: (headers) => fetch(`${origin}/auth/logout/`, { method: 'POST', headers }).then(() => headers),
  }
}, STARTUP)

testOfflineScenario(() => backend)

test.each(['tasks', 'by-offset', 'by-cursor', 'unpaged'])(
  '/%s/ is read whole and by both kinds of pager',
  async (name) => {
    const rows = await seed(backend, 23)
    const tasks = openTasks(
      restRemote<Task>(`${backend.origin}/${name}/`, { ...django, headers: await backend.signIn() }),
    )
    expect(await tasks.findAll()).toEqual(rows)
    expect(await loadAll(tasks.pager({ sort: '-rank' }))).toEqual(rows.toReversed())
    expect(await loadAll(tasks.pager({ sort: '-rank', cursor: null }))).toEqual(rows.toReversed())
  },
)

test("a lack of permission rejects a write, and a stale CSRF token's 403 keeps it", async () => {
  const [{ id }] = await seed(backend, 1)
  let login = await signIn(backend.origin, 'reader')
  const tasks = openTasks(backend.remote(backend.origin, () => login))
  const tick = () => tasks.updateOne(id, (task) => void (task.done = true))
  expect(await tick()).toMatchObject({ status: 'rejected', error: { cause: { status: 403 } } })
  login = { ...(await backend.signIn()), 'x-csrftoken': login['x-csrftoken'] }
  expect(await tick()).toMatchObject({ status: 'queued' })
})
