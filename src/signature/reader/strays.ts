import type { ParameterRecord } from '../stored/records.js';
import { parameterText, rulesOf, type Comment } from './comments.js';

/**
 * A constraint in the comment of a function would check nothing. This refuses the parameter that it seems to be for:
 * the one that it names or whose `@param` it follows, or else the first that a client sends.
 */
export function refuseStrayRule(parameters: ParameterRecord[], { tags }: Comment): ParameterRecord[] {
  const index = tags.findIndex((tag) => Object.keys(rulesOf({ tags: [tag] })).length > 0);
  if (index < 0) return parameters;
  const [rule, text] = tags[index]!;
  const before = {
    tags: tags
      .slice(0, index)
      .filter(([tag]) => tag === 'param')
      .slice(-1),
  };
  const sent = parameters.filter(({ role }) => ['value', 'body', 'header', 'cookie'].includes(role));
  const meant =
    sent.find(({ name }) => text.split(/\s/)[0] === name) ??
    sent.find(({ name }) => parameterText(before, name) !== undefined) ??
    sent[0];
  const reason = `@${rule} stands in the function's comment: move it to a comment right before the parameter`;
  return parameters.map((one) =>
    one === meant
      ? { ...one, role: 'unsendable', properties: undefined, typeText: `${one.typeText ?? 'any'} (${reason})` }
      : one,
  );
}
