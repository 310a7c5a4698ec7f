export function Problem({ error }: { error: unknown }) {
  if (error === undefined) return null
  return (
    <p role="alert" className="problem">
      {error instanceof Error ? error.message : 'That did not work.'}
    </p>
  )
}
