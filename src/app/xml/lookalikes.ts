import type { Entry } from '../../config/index.js';
import { nearest } from '../../values/index.js';

/** A warning about something that the toolkit does not read, though it may be meant to. */
export interface Lookalike {
  readonly warning: string;
  /** Whether more than its name speaks for that. */
  readonly isLikely: boolean;
}

/** Any other section is the application's own, so a misspelt or misplaced one of the toolkit's can only be suspected. */
export function lookalikes(top: Entry, sections: readonly string[], environments: readonly string[]): Lookalike[] {
  const absent = sections.filter((name) => !top.child(name));
  const misspelt = top.children().flatMap((entry) => {
    if (sections.includes(entry.name)) return [];
    const written = entry.name.toLowerCase();
    const isLikely = absent.includes(written) || namesClasses(entry);
    // Short names lie too close to one another.
    const candidates = absent.filter((name) => isLikely || name.length > 4 || written.startsWith(name));
    const meant = nearest(written, candidates) ?? absent.find((name) => isLikely && written.startsWith(name));
    if (!meant) return [];
    const warning = `${entry.details().at}: the toolkit does not read <${entry.name}>; did you mean <${meant}>?`;
    return { warning, isLikely };
  });
  const misplaced = environments
    .filter((name) => sections.includes(name))
    .map((name) => `<${name}> stands directly in <config>, where it is an environment; move it into one`);
  return [...misspelt, ...misplaced.map((warning) => ({ warning, isLikely: true }))];
}

function namesClasses(section: Entry): boolean {
  return section.children().some((child) => child.items().some((item) => item.child('class')));
}
