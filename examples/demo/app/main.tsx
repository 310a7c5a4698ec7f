import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { mountDevtools } from 'storechart/devtools'
import { Controls, Steps } from './controls.js'
import { TodoList } from './todo-list.js'
import { todos } from './todos.js'

createRoot(document.getElementById('app')!).render(
  <StrictMode>
    <Controls />
    <TodoList />
    <Steps />
  </StrictMode>,
)

mountDevtools({ todos }, { target: document.getElementById('devtools')! })
