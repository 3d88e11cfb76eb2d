/** An escape, a fenced block, a code span within one line, a run of backticks that opens nothing, or a `<`. */
const MARKUP = /\\[^]|^ {0,3}(`{3,})[^`\n]*\n[^]*?(?:^ {0,3}\1|(?![^]))|(`+)(?!`)[^\n]*?(?<!`)\2(?!`)|`+|</gm;

/** A description is Markdown, which lets HTML through. A comment's `<b>` or `Array<string>` is meant as text. */
export function markdownOf(comment: string | undefined): string | undefined {
  return comment?.replace(MARKUP, (found) => (found === '<' ? '&lt;' : found)) || undefined;
}

/** A comment's first sentence, which is plain text, and the rest of it. */
export function summarise(comment = ''): { summary?: string; description?: string } {
  const end = /(?<=[.!?])(?<!\b(?:e\.g|i\.e)\.)\s+(?!\p{Ll})|\n[ \t]*\n\s*/u.exec(comment);
  const summary = comment.slice(0, end?.index).replace(/\s+/g, ' ').replaceAll('`', '') || undefined;
  return { summary, description: markdownOf(end ? comment.slice(end.index + end[0].length) : undefined) };
}
