const SLASH = 47;

/**
 * A map from literal segments to values, which is asked with a place in a path. A `Map` would need the segment cut
 * out and hashed; this tree reads each character once and allocates nothing.
 */
export class Literals<T> {
  /** The character codes that all keys below here go on with. */
  private label: number[];
  private value: T | undefined;
  /** The branches, by the code of their first character less `low`. */
  private branches: (Literals<T> | undefined)[] = [];
  private low = 0;

  constructor(key: string, value: T | undefined) {
    this.label = Array.from({ length: key.length }, (_, index) => key.charCodeAt(index));
    this.value = value;
  }

  /** The value of the segment of `path` that begins at `start`. */
  static get<T>(tree: Literals<T> | undefined, path: string, start: number): T | undefined {
    for (let at = start; tree !== undefined; at++) {
      const { label } = tree;
      if (at + label.length > path.length) return undefined;
      for (let index = 0; index < label.length; index++) if (path.charCodeAt(at++) !== label[index]) return undefined;
      const code = at < path.length ? path.charCodeAt(at) : SLASH;
      if (code === SLASH) return tree.value;
      const branch: number = code - tree.low;
      tree = branch >= 0 && branch < tree.branches.length ? tree.branches[branch] : undefined;
    }
    return undefined;
  }

  set(key: string, value: T): void {
    let shared = 0;
    while (shared < this.label.length && key.charCodeAt(shared) === this.label[shared]) shared++;
    if (shared < this.label.length) this.split(shared);
    if (shared === key.length) return void (this.value = value);
    const [code, rest] = [key.charCodeAt(shared), key.slice(shared + 1)];
    const branch = this.branches[code - this.low];
    if (branch) branch.set(rest, value);
    else this.attach(code, new Literals(rest, value));
  }

  /** Moves all that follows the first `length` characters into a branch. */
  private split(length: number): void {
    const { label, branches, low } = this;
    const tail = Object.assign(new Literals('', this.value), { label: label.slice(length + 1), branches, low });
    this.label = label.slice(0, length);
    this.value = undefined;
    this.branches = [];
    this.attach(label[length]!, tail);
  }

  private attach(code: number, branch: Literals<T>): void {
    if (this.branches.length === 0) this.low = code;
    if (code < this.low) {
      this.branches = new Array<Literals<T> | undefined>(this.low - code).concat(this.branches);
      this.low = code;
    }
    this.branches[code - this.low] = branch;
  }
}
