/** Milliseconds to wait for a database to open. */
export const PATIENCE = 15_000

/** The same for one that has already let that time pass. */
export const SHORT_PATIENCE = 250

export class NoAnswer extends Error {
  constructor() {
    super('the database does not answer, perhaps because another tab blocks it')
  }
}

/** Rejects with `NoAnswer` after `ms`. The opening goes on. */
export function within<Result>(ms: number, opening: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new NoAnswer()), ms)
    void opening.then(resolve, reject).then(() => clearTimeout(timer))
  })
}
