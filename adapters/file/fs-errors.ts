import { setTimeout as sleep } from 'node:timers/promises'
import { StoreError } from '../../src/index.js'

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '')
}

/** For `catch`: gives `undefined` if the path does not exist, and throws anything else again. */
export function ifMissing(error: unknown): undefined {
  if (!hasCode(error, 'ENOENT', 'ENOTDIR')) throw error
  return undefined
}

/** Runs a step that is only tidying, or that has a fallback. */
export function attempt<Result>(step: () => Result): Result | undefined {
  try {
    return step()
  } catch {
    return undefined
  }
}

/** Windows refuses to replace or open a file while a reader or a virus scanner has it, or while it is being deleted. */
export async function whenNotBusy<Result>(step: () => Result | Promise<Result>): Promise<Result> {
  for (let delay = 1; ; delay *= 2) {
    try {
      return await step()
    } catch (error) {
      if (process.platform !== 'win32' || delay > 1024 || !hasCode(error, 'EPERM', 'EACCES', 'EBUSY')) throw error
      await sleep(delay)
    }
  }
}

export function storageError(code: 'STORAGE_READ' | 'STORAGE_WRITE', folder: string, cause: unknown): StoreError {
  if (cause instanceof StoreError) return cause
  const verb = code === 'STORAGE_READ' ? 'read' : 'write to'
  const advice = hasCode(cause, 'ENOSPC', 'EDQUOT')
    ? 'Free some disk space.'
    : `Check that it is a folder that this process may ${verb}.`
  return new StoreError(code, `Cannot ${verb} the storage in ${folder} (${(cause as Error).message}). ${advice}`, {
    cause,
  })
}
