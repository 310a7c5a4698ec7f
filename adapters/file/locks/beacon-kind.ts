/** A beacon is a file that shows whether the process that made it is alive. This is one way to make one. */
export interface BeaconKind {
  /** Makes the file, and gives the function that removes it. */
  light(folder: string, name: string): Promise<() => void>
  isAlive(folder: string, name: string): Promise<boolean>
}
