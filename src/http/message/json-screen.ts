/** Whether the text alone shows that `tame` would neither refuse nor change its value. */
export function isHarmlessJson(text: string, depth: number): boolean {
  // An escape could spell the key in another way.
  if (text.includes('__proto__') || text.includes('\\u')) return false;
  // Each level takes an opening and a closing bracket.
  return text.length <= 2 * depth + 1 || count(text, '{', depth) + count(text, '[', depth) <= depth;
}

/** How often `character` occurs, counted no further than one past `most`. */
function count(text: string, character: string, most: number): number {
  let found = 0;
  for (let at = text.indexOf(character); at >= 0 && found <= most; at = text.indexOf(character, at + 1)) found++;
  return found;
}
