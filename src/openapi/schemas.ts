import type { JsonSchema } from '../signature/index.js';
import { markdownOf } from './prose.js';
import { mapSubschemas, reachedFrom, stepsOf, targetOf } from './subschemas.js';

/** Keywords that mean something only in a schema that stands alone, or only to the toolkit. */
const DROPPED = ['$defs', 'definitions', '$schema', '$id', 'x-type'];

/** A document's named schemas. Each type stands there once, and two types of one name stay apart. */
export class Schemas {
  readonly named = new Map<string, JsonSchema>();
  readonly #nameOfContent = new Map<string, string>();
  readonly #ofAnswers = new Set<string>();

  /** A signature's schema as the document holds it: its named types are moved here, and referred to. */
  adopt(root: JsonSchema, use: 'answer' | 'input'): JsonSchema {
    const names = new Map<JsonSchema, string>();
    const copy = (schema: JsonSchema): JsonSchema => {
      const result = mapSubschemas(schema, copy);
      for (const keyword of DROPPED) delete result[keyword];
      if (typeof result.description === 'string') result.description = markdownOf(result.description);
      const target = targetOf(schema, root);
      if (target) result.$ref = `#/components/schemas/${names.get(target) ?? share(schema, target)}`;
      return result;
    };
    const share = ({ $ref }: JsonSchema, target: JsonSchema): string => {
      const wanted = (stepsOf($ref)!.at(-1) ?? 'Schema').replace(/[^\w.-]/g, '_');
      const content = wanted + contentOf(target, root);
      const known = this.#nameOfContent.get(content);
      // What a client sends of a type may differ from what it gets, as with a Date.
      const name =
        known ?? freeName(use === 'input' && this.#ofAnswers.has(wanted) ? `${wanted}Input` : wanted, this.named);
      names.set(target, name);
      if (known !== undefined) return known;
      this.#nameOfContent.set(content, name);
      if (use === 'answer') this.#ofAnswers.add(name);
      this.named.set(name, {}).set(name, copy(target));
      return name;
    };
    return copy(root);
  }
}

/** `wanted`, with a number if it is taken. */
export function freeName(wanted: string, taken: { has(name: string): boolean }): string {
  let name = wanted;
  for (let count = 2; taken.has(name); count++) name = `${wanted}${count}`;
  return name;
}

/** Two types are the same only if all that they refer to is too. */
function contentOf(type: JsonSchema, root: JsonSchema): string {
  const referred = [...reachedFrom(type, root)].map((schema) => targetOf(schema, root));
  return JSON.stringify([...new Set([type, ...referred.filter((target) => target !== undefined)])]);
}
