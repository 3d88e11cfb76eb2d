import type { Placeholder, Token } from './tokens.js';

// A segment such as {a}-{b}-{c} would take cubic time as one regular expression. Here it is a small program, run by
// backtracking that never tries a step twice at one position, and so in time linear in the text.

type Step =
  | { op: 'text'; text: string }
  | { op: 'character'; accepts: (text: string, at: number) => boolean }
  | { op: 'fork'; first: number; second: number }
  | { op: 'mark' }
  | { op: 'expression'; leading: RegExp; whole: RegExp; follows: string; longest: number };

/** A choice to come back to. With `end`, it is an expression's next shorter match. */
type Choice = [step: number, at: number, end?: number];

/** Matches a whole text against tokens. It gives what each placeholder matched, taking as much as it can. */
export function automatonOf(tokens: readonly Token[]): (text: string) => string[] | undefined {
  const steps = tokens.flatMap((token, index): Step[] =>
    typeof token === 'string'
      ? [{ op: 'text', text: token }]
      : [{ op: 'mark' }, ...stepsOf(token, tokens, index), { op: 'mark' }],
  );
  const marks = steps.flatMap((step, index) => (step.op === 'mark' ? [index] : []));
  return (text) => {
    const positions = run(steps, text);
    if (!positions) return undefined;
    const values: string[] = [];
    for (let i = 0; i < marks.length; i += 2) values.push(text.slice(positions[marks[i]!], positions[marks[i + 1]!]));
    return values;
  };
}

function stepsOf({ kind, expression }: Placeholder, tokens: readonly Token[], index: number): Step[] {
  const digits = some(among(/\d/));
  const sign = maybe([{ op: 'text', text: '-' }]);
  switch (kind) {
    case 'text': {
      // In {name}.{ext} the second holds no dot, so that a text can be divided in one way only.
      const between = tokens[index - 1];
      const separator = index > 1 && typeof between === 'string' && !between.includes('/') ? between : '/';
      return some((text, at) => text[at] !== '/' && !text.startsWith(separator, at));
    }
    case 'int':
      return [...sign, ...digits];
    case 'float':
      return [...sign, ...digits, ...maybe([{ op: 'text', text: '.' }, ...digits])];
    case 'digits':
      return digits;
    case 'letters':
      return some(among(/[A-Za-z]/));
    case 'word':
      return some(among(/[\w-]/));
    case 'action':
      return [{ op: 'character', accepts: among(/[A-Za-z]/) }, ...maybe(some(among(/[\w-]/)))];
    case 'bool':
    case 'expression': {
      const next = tokens[index + 1];
      const follows = typeof next === 'string' ? next : '';
      const ahead = next === undefined ? '$' : `(?=${follows.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')})`;
      const leading = new RegExp(`^(?:${expression!.source})${ahead}`, expression!.flags);
      const longest = kind === 'bool' ? 'false'.length : Infinity;
      return [{ op: 'expression', leading, whole: expression!.whole, follows, longest }];
    }
    default:
      return maybe(some(() => true));
  }
}

function among(characters: RegExp): (text: string, at: number) => boolean {
  return (text, at) => characters.test(text[at]!);
}

function some(accepts: (text: string, at: number) => boolean): Step[] {
  return [
    { op: 'character', accepts },
    { op: 'fork', first: -1, second: 1 },
  ];
}

function maybe(steps: Step[]): Step[] {
  return [{ op: 'fork', first: 1, second: steps.length + 1 }, ...steps];
}

/** Gives the position at which each mark was passed on the way to a match. */
function run(steps: readonly Step[], text: string): number[] | undefined {
  const width = text.length + 1;
  const tried = new Uint8Array((steps.length + 1) * width);
  const positions: number[] = [];
  const choices: Choice[] = [[0, 0]];

  for (let choice = choices.pop(); choice; choice = choices.pop()) {
    let [index, at] = choice;
    if (choice[2] !== undefined) {
      const { whole, follows } = steps[index] as Step & { op: 'expression' };
      let end = choice[2];
      const open = (): boolean => !tried[(index + 1) * width + end] && text.startsWith(follows, end);
      while (end >= at && !(open() && whole.test(text.slice(at, end)))) end--;
      if (end >= at) choices.push([index, at, end - 1], [index + 1, end]);
      continue;
    }
    while (!tried[index * width + at]) {
      tried[index * width + at] = 1;
      const step = steps[index];
      if (!step) {
        if (at === text.length) return positions;
      } else if (step.op === 'fork') {
        choices.push([index + step.second, at]);
        index += step.first;
      } else if (step.op === 'mark') {
        positions[index++] = at;
      } else if (step.op === 'text') {
        if (text.startsWith(step.text, at)) [index, at] = [index + 1, at + step.text.length];
      } else if (step.op === 'character') {
        if (at < text.length && step.accepts(text, at)) [index, at] = [index + 1, at + 1];
      } else {
        const found = step.leading.exec(text.slice(at));
        if (!found) break;
        choices.push([index, at, Math.min(text.length, at + step.longest)]);
        [index, at] = [index + 1, at + found[0].length];
      }
    }
  }
  return undefined;
}
