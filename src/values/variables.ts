/** One `{ENV(NAME)}`, `{ENV(NAME,default)}` or `{FILE(path)}`. */
export type Variable = { kind: 'ENV'; name: string; fallback: string | undefined } | { kind: 'FILE'; path: string };

/** Replaces each variable in `text` once: what `resolve` brings in is never read again. Other braces are text. */
export function replaceVariables(text: string, resolve: (variable: Variable, written: string) => string): string {
  const opening = /\{(ENV|FILE)\(/g;
  let result = '';
  let done = 0;
  for (let match = opening.exec(text); match; match = opening.exec(text)) {
    const end = text.indexOf(')}', opening.lastIndex);
    if (end < 0) break;
    const variable = readVariable(match[1]!, text.slice(opening.lastIndex, end));
    result += text.slice(done, match.index) + resolve(variable, text.slice(match.index, end + 2));
    done = opening.lastIndex = end + 2;
  }
  return result + text.slice(done);
}

function readVariable(kind: string, inside: string): Variable {
  if (kind === 'FILE') return { kind, path: inside.trim() };
  const [name = '', ...rest] = inside.split(',');
  return { kind: 'ENV', name: name.trim(), fallback: rest.length > 0 ? rest.join(',').trim() : undefined };
}
