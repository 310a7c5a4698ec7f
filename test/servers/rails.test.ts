import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { rails, restRemote } from 'storechart/http'
import { beforeAll, expect, test } from 'vitest'
import { type Backend, call, loadAll, openTasks, restBackend, seed, type Task } from './backend.js'
import { testOfflineScenario } from './offline-scenario.js'
import { serverProcess, STARTUP } from './server-process.js'

const LOGIN = `
  include ActionController::HttpAuthentication::Token::ControllerMethods
  before_action { authenticate_or_request_with_http_token { |token| token == 'valid' } }
`
/** Rails leaves paging and sorting to the app. The scaffold's own index stays as /unpaged. */
const PAGED = `
class PagedTasksController < TasksController
  def index
    paginate json: Task.order(params[:sort] == '-rank' ? { rank: :desc } : :id), per_page: params[:per_page] || 10
  end
end
`
const WITH_SESSIONS = `
class FormsController < ActionController::Base
  protect_from_forgery with: :exception
  def create = head(:created)
end
`
const ROUTES = `
  get 'tasks', to: 'paged_tasks#index'
  get 'unpaged', to: 'tasks#index'
  post 'forms', to: 'forms#create'
`

const { folder, run, start } = serverProcess()
const login = { authorization: 'Bearer valid' }
let backend: Backend

function change(name: string, pattern: RegExp, replacement: string) {
  const path = join(folder, name)
  writeFileSync(path, readFileSync(path, 'utf8').replace(pattern, replacement))
}

beforeAll(async () => {
  const env = { RAILS_ENV: 'production', SECRET_KEY_BASE: 'for this test' }
  const skipped = ['bundle', 'git', 'test', 'bootsnap', 'listen'].map((part) => `--skip-${part}`)
  await run(['rails', 'new', '.', '--api', '--minimal', ...skipped])
  change('Gemfile', /^ *gem '(byebug|tzinfo-data)'.*$/gm, '')
  change('Gemfile', /$/, "gem 'kaminari'\ngem 'api-pagination'\n")
  await run(['bundle', 'install', '--local'])
  await run('bin/rails generate scaffold Task title done:boolean rank:integer lock_version:integer'.split(' '))
  change('app/models/task.rb', /\n/, '\n  validates :title, presence: true\n')
  change('app/controllers/application_controller.rb', /\n/, LOGIN)
  change('config/routes.rb', /\n/, ROUTES)
  writeFileSync(join(folder, 'app/controllers/paged_tasks_controller.rb'), PAGED)
  writeFileSync(join(folder, 'app/controllers/forms_controller.rb'), WITH_SESSIONS)
  await run(['bin/rails', 'db:migrate'], env)
  const origin = await start((port) => ['bin/rails', 'server', '--binding=127.0.0.1', `--port=${port}`], env)
  backend = {
    ...restBackend(origin, '/tasks', rails, login, () => call('GET', `${origin}/unpaged`, login)),
    checksVersions: true,
    signIn: async () => login,
    expire: async () => ({ authorization: 'Bearer expired' }),
  }
}, STARTUP)

testOfflineScenario(() => backend)

test("a scaffold's index, which has no pages, is read whole and ends a pager", async () => {
  const rows = await seed(backend, 7)
  const tasks = openTasks(restRemote<Task>(`${backend.origin}/unpaged`, { ...rails, headers: login }))
  expect([await tasks.findAll(), await loadAll(tasks.pager({ size: 3 }))]).toEqual([rows, rows])
})

test("a lost session's 422 keeps a write", async () => {
  const tasks = openTasks(restRemote<Task>(`${backend.origin}/forms`, rails))
  const result = await tasks.insertOne({ title: 'new', done: false, rank: 1 })
  expect(result).toMatchObject({ status: 'queued', error: { status: 422 } })
})
