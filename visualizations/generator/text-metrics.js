/** These fonts have the same widths, so text can be measured without a browser, and alike on every machine. */
export const FONTS = "Helvetica, Arial, 'Liberation Sans', Arimo, sans-serif"

/** In thousandths of the font size, for the characters from the space to the tilde. */
const REGULAR = `278 278 355 556 556 889 667 191 333 333 389 584 278 333 278 278 556 556 556 556 556 556 556 556 556 556
  278 278 584 584 584 556 1015 667 667 722 722 667 611 778 722 278 500 667 556 833 722 778 667 778 722 667 611 722 667
  944 667 667 611 278 278 278 469 556 333 556 556 500 556 556 278 556 556 222 222 500 222 833 556 556 556 556 333 500
  278 556 500 722 500 500 500 334 260 334 584`.split(/\s+/)
/** Bold type is this much wider, or less, over a word. */
const BOLD = 1.13

export function widthOf(text, size, isBold = false) {
  let width = 0
  for (const character of text) width += Number(REGULAR[character.charCodeAt(0) - 32] ?? 1000)
  return Math.ceil(((width * size) / 1000) * (isBold ? BOLD : 1))
}

/** Breaks text at its spaces into lines no wider than `most`, unless one word is. */
export function wrap(text, size, most) {
  const lines = []
  for (const word of text.split(' ')) {
    if (lines.length > 0 && widthOf(`${lines.at(-1)} ${word}`, size) <= most) lines[lines.length - 1] += ` ${word}`
    else lines.push(word)
  }
  return lines
}
