import { aBoolean, aName, invalidOption, oneOf, type Rule } from '../../../src/options/check-options.js'

/** How an edit is sent, so that it changes only what it changed. */
export interface EditOptions {
  /** `'changes'` sends one PATCH of the changed fields. Default `'value'`: the whole value. */
  send?: 'value' | 'changes' | undefined
  /** Whether the server's version is read first, and the edit laid over it. Default: if the value has no strong tag. */
  readBeforeWrite?: boolean | undefined
  /** The field that the server checks versions by. Default: `lock_version` or `_rev`, if the value has one. */
  versionField?: string | false | undefined
}

export const editRules: Record<string, Rule> = {
  send: /* @__PURE__ */ oneOf('value', 'changes'),
  readBeforeWrite: aBoolean,
  versionField: ["a field's name or false", (value, path) => value === false || aName[1](value, path)],
}

export function checkMethod({ send, method }: EditOptions & { method?: string | undefined }): void {
  if (send === 'changes' && method === 'PUT')
    throw invalidOption(`With send: 'changes' a PUT would erase the other fields. Leave the option "method" out.`)
}
