import { startProgram } from '../crashes/start-program.js'

export async function startHolder(file, lock, stays = true) {
  const holder = startProgram('../../sqlite/holder', { place: { name: 'sqlite', address: file }, lock, stays })
  await holder.said()
  return holder
}
