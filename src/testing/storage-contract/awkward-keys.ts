/** Longer than any file name or index key. A store's keys reach 64 KiB before they are escaped. */
export const longKey = (): string => 'x'.repeat(200_000)

/** Keys that a file system, a `LIKE` or glob pattern, a collation or an encoding would confuse with one another. */
export function awkwardKeys(): string[] {
  const long = longKey()
  return [
    ['', '/', '//', 'a', 'A', 'a/', 'a/b', 'a//b', 'a.rec', 'a.rec/b', '.', '..', '../../up', '/etc/x', 'a\\b', 'C:'],
    ['con', 'CON', 'nul.txt', 'com1/lpt1', 'dot.', 'space ', '\u00e9', 'e\u0301', 'ß', 'ss', '😀', '\0', '\n'],
    ['\uFEFFa', '%', '%61', '+a', '=', '*?"<>|', '__proto__', '\uFFFD', '\uFFFF', '\uFFFFa', '_', '[a]', '{a}', "'"],
    ['a\0b', `${long}1`, `${long}2`, `${long}/a`, `${long}/b/c`, `a/${long}`],
    ['y'.repeat(128), 'y'.repeat(129), 'Y'.repeat(100), 'd/'.repeat(5000), '1/2/3/4/5/6', '1/2/3/4/5', '1/2/3/4'],
  ].flat()
}
