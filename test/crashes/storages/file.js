import { fileStorage } from 'storechart/file'

export function connect(folder) {
  return { storage: fileStorage(folder), disconnect() {} }
}
