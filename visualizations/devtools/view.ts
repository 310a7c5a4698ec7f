/** A part of the panel. `render` brings it up to date, and is called only while it shows. */
export interface View {
  readonly element: HTMLElement
  render(): void
}

/** What a view may ask of the panel. */
export interface Controls {
  /** Renders now. */
  readonly render: () => void
  /** Runs what a button does, and tells the person how it went. */
  readonly act: (done: string, action: () => unknown) => Promise<void>
}
