import { lineageOf } from './class-index.js';
import type { Entry } from './definition.js';
import type { Registry } from './registry.js';

/** An entry with the definitions of its class and that class's parents applied. Nearer ones win. */
export function inherit(entry: Entry, registry: Registry): Entry {
  if (entry.kind !== 'class' || entry.merge === false) return entry;
  let merged = entry;
  for (const type of lineageOf(entry.use!)) {
    let parent: Entry | undefined;
    for (const { entries } of registry.chain()) parent ??= entries.get(type);
    // A definition that puts something else in its class's place says nothing about subclasses.
    if (!parent || parent === (entry.copyOf ?? entry) || parent.kind !== 'class' || parent.use !== type) continue;
    if (parent.merge === false) break;
    merged = {
      ...merged,
      arguments: {
        ...merged.arguments,
        inherited: new Map([...parent.arguments.named, ...(merged.arguments.inherited ?? [])]),
      },
      calls: [...parent.calls, ...merged.calls],
      services: [...parent.services, ...merged.services],
      lifetime: merged.lifetime ?? parent.lifetime,
      lazy: merged.lazy ?? parent.lazy,
      wrap: merged.wrap ?? parent.wrap,
    };
  }
  return merged;
}
