/** A way for a file to show whether its maker is alive. */
export interface BeaconKind {
  /** Makes the file, and gives the function that puts it out. */
  light(folder: string, name: string): Promise<() => void>
  isAlive(folder: string, name: string): Promise<boolean>
}
