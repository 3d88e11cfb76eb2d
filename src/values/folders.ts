/**
 * Creates a folder and its missing parents. Node's own `recursive` option never returns where a parent exists and yet
 * takes no entries, as under /proc or in a folder that has been removed.
 */
export function makeFolder(folder: string): void {
  const fs = process.getBuiltinModule('node:fs');
  const parent = process.getBuiltinModule('node:path').dirname(folder);
  if (parent !== folder && !fs.existsSync(parent)) makeFolder(parent);
  try {
    fs.mkdirSync(folder);
  } catch (error) {
    if (!fs.existsSync(folder) || !fs.statSync(folder).isDirectory()) throw error;
  }
}
