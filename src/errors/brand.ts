/**
 * Whether `value` carries a brand from the global symbol registry. Unlike a prototype check, this holds across two
 * copies of the package in one app, so a `WriteRejected` from either copy means the same.
 */
export function hasBrand(value: unknown, brand: symbol): boolean {
  return typeof value === 'object' && value !== null && brand in value
}

/** Brands `value` without showing the brand in logs or comparisons. */
export function addBrand<T extends object>(value: T, brand: symbol): T {
  return Object.defineProperty(value, brand, { value: true })
}

/** `instanceof` for the class `asked`: by the brand if it is `base` itself, and as usual for a subclass. */
export function isInstance(asked: unknown, base: unknown, value: unknown, brand: symbol): boolean {
  return asked === base ? hasBrand(value, brand) : Function.prototype[Symbol.hasInstance].call(asked, value)
}
