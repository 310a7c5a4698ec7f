/** A region's chart as the generator has laid it out, in pixels. */
export interface RegionSketch {
  readonly name: string
  readonly description: string
  readonly width: number
  readonly height: number
  readonly states: readonly (readonly [
    name: string,
    kind: string,
    x: number,
    y: number,
    width: number,
    height: number,
    description: string,
  ])[]
  readonly arrows: readonly (readonly [from: string, to: string, triggers: string, path: string])[]
}
