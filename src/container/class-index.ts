import type { Class, ServiceId, TypeReference } from '../contracts/index.js';
import { prepareSignatures, readClass } from '../signature/index.js';
import type { Steps } from './steps.js';

/** Finds the services of a class or an interface without looking at all the others. */
export class ClassIndex {
  readonly #ids = new Map<Class, Set<ServiceId>>();
  readonly #byName = new Map<string, Set<Class>>();
  readonly #byParent = new Map<Class, Set<Class>>();
  readonly #byInterface = new Map<string, Set<Class>>();
  /** Classes whose interfaces have not been read yet. */
  readonly #unread = new Set<Class>();
  /** Classes that are asked one by one. Reading that of a ready value could mean compiling a library's types. */
  readonly #others = new Set<Class>();

  add(type: Class, id: ServiceId, isBuiltHere: boolean): void {
    file(this.#ids, type, id);
    file(this.#byName, type.name, type);
    for (const parent of lineageOf(type)) file(this.#byParent, parent, type);
    (isBuiltHere ? this.#unread : this.#others).add(type);
  }

  all(): Class[] {
    return [...this.#ids.keys()];
  }

  idsOf(type: Class): ServiceId[] {
    return [...(this.#ids.get(type) ?? [])];
  }

  /** A class and its subclasses, as far as they are here. */
  familyOf(type: Class): Class[] {
    return [...(this.#byParent.get(type) ?? [])];
  }

  /** The class of that name that `type` refers to, or the classes that implement it. */
  *matching(type: TypeReference): Steps<Class[]> {
    if (type.kind === 'interface' && this.#unread.size > 0) yield* this.#readInterfaces();
    const named = (type.kind === 'class' ? this.#byName : this.#byInterface).get(type.name) ?? [];
    const candidates = new Set([...named, ...(type.kind === 'class' ? [] : this.#others)]);
    return [...candidates].filter((candidate) => type.matches(candidate));
  }

  *#readInterfaces(): Steps<void> {
    yield { start: () => prepareSignatures([...this.#unread]).catch(() => {}) };
    for (const type of this.#unread) {
      try {
        for (const name of readClass(type).interfaces ?? []) file(this.#byInterface, name, type);
      } catch {
        // The fault belongs to that class's own service, and is reported there.
        this.#others.add(type);
      }
    }
    this.#unread.clear();
  }
}

/** A class and its parents, nearest first. */
export function lineageOf(type: Class): Class[] {
  const lineage: Class[] = [];
  for (let next = type; typeof next === 'function' && next !== Function.prototype; next = Object.getPrototypeOf(next)) {
    lineage.push(next);
  }
  return lineage;
}

function file<K, V>(index: Map<K, Set<V>>, key: K, value: V): void {
  index.set(key, (index.get(key) ?? new Set<V>()).add(value));
}
