/**
 * A function among a store's options. TypeScript checks annotated callbacks before it has inferred anything from a
 * fetcher like `(id: number, { signal }) => …`. A method is compared loosely enough to pass that first look.
 */
export type Callback<Arguments extends unknown[], Result> = { call(...given: Arguments): Result }['call']
