import { appendFileSync, readFileSync } from 'node:fs'
import type { Post } from './notes-server.js'

/** Times are line numbers in the journal, which every process appends to. So no clock is trusted. */
export interface Edit {
  edit: string
  writer: number
  key: string
  isRemove: boolean
  began: number
  /** When it was accepted, or else when its process was dead. */
  ended: number
  /** Known once it is accepted. */
  writeId?: string
}

export function noteDeath(path: string, writer: number) {
  appendFileSync(path, `\n${JSON.stringify({ type: 'died', writer })}\n`)
}

export function readJournal(path: string) {
  const edits = new Map<string, Edit>()
  const errors: string[] = []
  for (const [time, line] of readFileSync(path, 'utf8').split('\n').entries()) {
    // A kill may cut a line short.
    const { type, ...entry } = line.endsWith('}') ? JSON.parse(line) : { type: 'torn' }
    if (type === 'error') errors.push(entry.message)
    if (type === 'began') edits.set(entry.edit, { ...entry, began: time, ended: Infinity })
    if (type === 'accepted') Object.assign(edits.get(entry.edit)!, entry, { ended: time })
    if (type !== 'died') continue
    for (const edit of edits.values()) if (edit.writer === entry.writer) edit.ended = Math.min(edit.ended, time)
  }
  return { edits: [...edits.values()], errors }
}

/** Edits of two processes that overlap in time may take either order. */
function isOlder(a: Edit, b: Edit) {
  return a.writer === b.writer ? a.began < b.began : a.ended < b.began
}

/** The edits that a post may be. Only a remove whose caller died before learning its id has more than one. */
function editsBehind({ key, value, writeId }: Post, edits: Edit[]) {
  const fitting = edits.filter((edit) => edit.key === key && (value ? edit.edit === value.edit : edit.isRemove))
  const named = fitting.filter((edit) => edit.writeId === writeId)
  return named.length > 0 ? named : fitting.filter((edit) => edit.writeId === undefined)
}

/** Those of `accepted` that are not in `kept`, and that with `coalesce` have no newer edit there either. */
export function lostEdits(accepted: Edit[], kept: Post[], edits: Edit[], coalesce: boolean) {
  const survivors = kept.flatMap((post) => editsBehind(post, edits))
  const standsFor = (survivor: Edit, edit: Edit) =>
    survivor.edit === edit.edit || (coalesce && survivor.key === edit.key && !isOlder(survivor, edit))
  return accepted.filter((edit) => !survivors.some((survivor) => standsFor(survivor, edit)))
}

/** Posts that came after a newer one of their key, or that match no edit by key, value and id. */
export function misplacedPosts(posts: Post[], edits: Edit[]) {
  const seen = new Map<string, Edit[]>()
  return posts.flatMap((post) => {
    const mine = editsBehind(post, edits)
    const isNewer = (theirs: Edit[]) =>
      theirs[0]?.key === post.key && mine.every((edit) => theirs.every((other) => isOlder(edit, other)))
    const isMisplaced = mine.length === 0 || [...seen.values()].some(isNewer)
    seen.set(post.writeId, mine)
    return isMisplaced ? [{ key: post.key, edit: post.value?.edit, writeId: post.writeId }] : []
  })
}
