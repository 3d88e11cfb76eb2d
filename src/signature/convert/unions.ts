import type { JsonSchema, Problem } from '../model.js';
import { alternativesOf, isRecord, literalsOf } from '../schemas.js';
import { UploadedFile } from '../uploaded-file.js';
import { expectation, place, refuse, stepOf, type Check, type Compiler } from './check.js';
import { literalCheck } from './scalars.js';

type Shape = 'scalar' | 'array' | 'object';
type Outcome = { value: unknown; problems: readonly Problem[] };

/** The check of a union. The value's own shape picks the members to try, which keeps the messages precise. */
export function unionCheck(schema: JsonSchema, compiler: Compiler): Check {
  const members = alternativesOf(schema, compiler.root);
  const wrong = expectation(members);
  const having = (shape: Shape): JsonSchema[] => members.filter((member) => mayBe(member, shape));
  const [scalars, lists, objects] = [having('scalar'), having('array'), having('object')];
  // Text that a member takes as it is loses nothing, so strings come first. A lone text may be a list of one.
  if (compiler.text) scalars.sort((a, b) => Number(b.type === 'string') - Number(a.type === 'string')).push(...lists);
  const scalar = firstOf(scalars, compiler, wrong);
  const list = bestOf(lists, compiler, wrong);
  const object =
    taggedOf(objects, compiler) ?? bestOf(objects.length || !compiler.text ? objects : lists, compiler, wrong);
  const nullable = members.some((member) => member.type === 'null');

  return (value, problems) => {
    if (value === null && nullable) return null;
    if (Array.isArray(value)) return list(value, problems);
    return (isRecord(value) && !(value instanceof UploadedFile) ? object : scalar)(value, problems);
  };
}

function mayBe(member: JsonSchema, shape: Shape): boolean {
  if (member['x-type'] !== undefined || literalsOf(member)) return shape === 'scalar';
  if (member.type === undefined) return true;
  return shape === (member.type === 'array' || member.type === 'object' ? member.type : 'scalar');
}

/** The first member that takes the value. A broken constraint says more than a list of types, so it is preferred. */
function firstOf(members: readonly JsonSchema[], compiler: Compiler, wrong: string): Check {
  const checks = members.map((member) => compiler.compile(member));
  const mismatches = new Set(members.map((member) => expectation([member])));
  return (value, problems) => {
    const known = problems.length;
    let telling: Problem | undefined;
    for (const check of checks) {
      const checked = check(value, problems);
      if (problems.length === known) return checked;
      if (!mismatches.has(problems[known]!.message)) telling ??= problems[known];
      problems.length = known;
    }
    return refuse(problems, telling?.message ?? wrong);
  };
}

/** Objects that a required property with a literal value tells apart. */
function taggedOf(members: readonly JsonSchema[], compiler: Compiler): Check | undefined {
  if (members.length < 2) return undefined;
  for (const key of (members[0]!.required ?? []) as string[]) {
    const tags = members.map((member) => {
      const property = (member.properties as Record<string, JsonSchema> | undefined)?.[key];
      return isRecord(property) && (member.required as string[] | undefined)?.includes(key) && literalsOf(property);
    });
    const all = tags.flatMap((literals) => literals || []);
    if (!tags.every(Boolean) || new Set(all).size < all.length) continue;
    const byTag = new Map<unknown, Check>();
    members.forEach((member, index) => {
      for (const tag of tags[index] as unknown[]) byTag.set(tag, compiler.compile(member));
    });
    const tagCheck = literalCheck(all, compiler.text);
    return (value, problems) => {
      const known = problems.length;
      const tag = tagCheck((value as Record<string, unknown>)[key], problems);
      return problems.length === known ? byTag.get(tag)!(value, problems) : place(problems, known, stepOf(key));
    };
  }
  return undefined;
}

/** The member that drops the least of the value or, if none takes it, that has the fewest problems. */
function bestOf(members: readonly JsonSchema[], compiler: Compiler, wrong: string): Check {
  const checks = members.map((member) => compiler.compile(member));
  if (checks.length <= 1) return checks[0] ?? ((_, problems) => refuse(problems, wrong));
  // In a recursive type each member would check the same children again, in time exponential in the depth.
  let outcomes: Map<unknown, Outcome> | undefined;

  function choose(value: unknown): Outcome {
    let best: Outcome | undefined;
    for (const check of checks) {
      const problems: Problem[] = [];
      const outcome = { value: check(value, problems), problems };
      if (problems.length === 0 && outcome.value === value) return outcome;
      if (!best || problems.length < best.problems.length) best = outcome;
      else if (problems.length === 0 && sizeOf(outcome.value) > sizeOf(best.value)) best = outcome;
    }
    return best!;
  }

  return (value, problems) => {
    const outer = outcomes;
    const seen = (outcomes ??= new Map<unknown, Outcome>());
    try {
      const outcome = seen.get(value) ?? choose(value);
      seen.set(value, outcome);
      for (const problem of outcome.problems) problems.push({ ...problem });
      return outcome.value;
    } finally {
      outcomes = outer;
    }
  };
}

function sizeOf(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 1;
  return Object.values(value).reduce((total: number, item) => total + sizeOf(item), 1);
}
