import { areaNamed } from '../browser/page-events.js'
import { type Address, INDEXED_DB, LOCAL_STORAGE } from './instance.js'

/**
 * The driver that has the records. localforage falls back to localStorage without a word when IndexedDB fails, and
 * returns when it works again, and either way all that was saved would seem gone. So the first to be used is noted,
 * and stays. The note is in localStorage, which is there whenever such a switch is possible.
 */
export function homeDriver({ name, storeName }: Address, picked: string | null, works: boolean): string | null {
  if (picked !== null && picked !== INDEXED_DB && picked !== LOCAL_STORAGE) return picked
  const notes = areaNamed('localStorage')
  const key = `storechart-driver:${JSON.stringify([name, storeName])}`
  try {
    const noted = notes?.getItem(key)
    if (noted === INDEXED_DB || noted === LOCAL_STORAGE) return noted
    // IndexedDB is tried again on each call, so it may hold records later even if it fails now.
    if (picked === INDEXED_DB || (picked && works)) notes?.setItem(key, picked)
  } catch {
    // A localStorage that is full or forbidden must not keep anyone from IndexedDB.
  }
  return picked
}
