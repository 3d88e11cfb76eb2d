import { ts } from 'ts-morph';
import type { JsonSchema } from '../model.js';
import { SENT, TAKEN } from '../schemas.js';
import { brandsOf, unbranded } from './brands.js';
import { commentOf, notesOf, rulesOf, type Rules } from './comments.js';
import { constrain, Unsendable } from './constrain.js';
import {
  isBuiltIn,
  isCallable,
  isHidden,
  isNothing,
  membersOf,
  primitiveOf,
  propertiesOf,
  toolkitKindOf,
  wordsOf,
} from './kinds.js';
import { primitiveSchema, unionSchema } from './literals.js';
import { sourceOf } from './markers.js';
import { nameOf } from './names.js';
import { isPlatform } from './program.js';
import type { Symbols } from './symbols.js';

/** Only a generic that applies itself to ever larger arguments goes this deep. */
const DEEPEST = 40;
const MOST_TYPES = 5000;
const DEFINITIONS = '#/$defs/';

/** Writes one JSON Schema: of what a client may send or, for an `answer`, of what `JSON.stringify` will make. */
export class SchemaWriter {
  readonly #symbols: Symbols;
  readonly #checker: ts.TypeChecker;
  readonly #answer: boolean;
  readonly #names = new Map<ts.Type, string>();
  readonly #definitions = new Map<string, JsonSchema>();
  /** The types that are being written, outermost first. */
  readonly #open: ts.Type[] = [];
  #written = 0;

  constructor(symbols: Symbols, answer: boolean) {
    this.#symbols = symbols;
    this.#checker = symbols.checker;
    this.#answer = answer;
  }

  /** The whole schema of a union of types, with the rules of the place where it is used. */
  write(members: readonly ts.Type[], rules: Rules = {}): JsonSchema {
    const schema = this.#constrain(this.#union(members), rules, true);
    return this.#definitions.size > 0 ? { ...schema, $defs: Object.fromEntries(this.#definitions) } : schema;
  }

  #union(all: readonly ts.Type[]): JsonSchema {
    const members = all.filter((member) => !isNothing(member));
    const strict = members.filter((member) => !(member.flags & ts.TypeFlags.Null)).length === 1;
    return unionSchema(
      members.map((member) =>
        brandsOf(member).reduce((schema, rules) => this.#constrain(schema, rules, strict), this.#single(member)),
      ),
    );
  }

  #constrain(schema: JsonSchema, rules: Rules, strict: boolean): JsonSchema {
    const open = (reference: string): JsonSchema | undefined =>
      this.#definitions.get(reference.slice(DEFINITIONS.length));
    return constrain(schema, rules, strict && !this.#answer, open);
  }

  #single(branded: ts.Type): JsonSchema {
    const parts = unbranded(branded);
    const type = parts.length === 1 ? parts[0]! : branded;
    const primitive = primitiveOf(type);
    if (primitive) return primitiveSchema(primitive, this.#answer, this.#checker);
    if (this.#symbols.isUnresolved(type)) throw new Unsendable('has a type that the compiler cannot find');
    if (parts.length === 0 || type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) return {};
    if (type.flags & ts.TypeFlags.NonPrimitive) return { type: 'object' };
    if (type.flags & ts.TypeFlags.Instantiable) {
      const bound = this.#checker.getBaseConstraintOfType(type);
      return bound && bound !== type ? this.#union(membersOf(bound)) : {};
    }
    if (isBuiltIn(type, 'Date')) return this.#answer ? SENT.Date : TAKEN.Date;
    if (!this.#answer && toolkitKindOf(type) === 'UploadedFile') return TAKEN.UploadedFile;
    return this.#structure(type);
  }

  /** A list or an object. One that has a name, or that holds itself, is defined once and referred to. */
  #structure(type: ts.Type): JsonSchema {
    if (this.#closesCycle(type) && !this.#names.has(type)) this.#name(type, nameOf(type, this.#checker) ?? 'Nested');
    if (this.#names.has(type)) return { $ref: DEFINITIONS + this.#names.get(type)! };
    if (this.#open.length > DEEPEST || this.#written++ > MOST_TYPES) {
      if (this.#answer) return {};
      throw new Unsendable('is a type without end');
    }
    this.#open.push(type);
    const list = this.#checker.isArrayLikeType(type);
    let schema: JsonSchema;
    try {
      schema = list ? this.#list(type) : this.#object(type);
    } finally {
      this.#open.pop();
    }
    const name = 'properties' in schema ? nameOf(type, this.#checker) : undefined;
    if (name !== undefined && !this.#names.has(type)) this.#name(type, name);
    if (!this.#names.has(type)) return schema;
    this.#definitions.set(this.#names.get(type)!, schema);
    return { $ref: DEFINITIONS + this.#names.get(type)! };
  }

  /** A cycle closes at a named object if it has one, so that a type reads the same wherever it is entered. */
  #closesCycle(type: ts.Type): boolean {
    const isNamed = (one: ts.Type): boolean =>
      !this.#checker.isArrayLikeType(one) && nameOf(one, this.#checker) !== undefined;
    const index = this.#open.lastIndexOf(type);
    return index >= 0 && (isNamed(type) || !this.#open.slice(index).some(isNamed));
  }

  #name(type: ts.Type, wanted: string): void {
    const taken = new Set(this.#names.values());
    let name = wanted;
    for (let number = 2; taken.has(name); number++) name = `${wanted}${number}`;
    this.#names.set(type, name);
  }

  #list(type: ts.Type): JsonSchema {
    if (!this.#checker.isTupleType(type)) return { type: 'array', items: this.#item(type.getNumberIndexType()!, '[]') };
    const { elementFlags, minLength, fixedLength } = (type as ts.TupleTypeReference).target;
    if (elementFlags.length > fixedLength + 1) throw new Unsendable('is a tuple with items after its rest');
    const types = this.#checker.getTypeArguments(type as ts.TypeReference).slice(0, elementFlags.length);
    const items = types.map((item, index) => this.#item(item, `[${index}]`));
    const rest = items[fixedLength];
    return {
      type: 'array',
      ...(fixedLength > 0 && { prefixItems: items.slice(0, fixedLength) }),
      minItems: minLength,
      ...(rest ? { items: rest } : { maxItems: fixedLength }),
    };
  }

  #item(type: ts.Type, step: string): JsonSchema {
    // `JSON.stringify` writes `null` for an item that is `undefined`.
    const members = membersOf(type).map((one) => (this.#answer && isNothing(one) ? this.#checker.getNullType() : one));
    return this.#inside(step, () => this.#union(members));
  }

  #object(type: ts.Type): JsonSchema {
    const checker = this.#checker;
    const isClass = this.#symbols.isClass(type.symbol) || this.#symbols.isClass(type.aliasSymbol);
    const fields = propertiesOf(type);
    const native = fields.some((field) => field.flags & ts.SymbolFlags.Method && field.declarations?.some(isPlatform));
    // A base that is missing would take its properties with it, without a word.
    const bases = type.symbol?.declarations?.flatMap((one) =>
      ts.isInterfaceDeclaration(one) ? (one.heritageClauses ?? []) : [],
    );
    const missing = bases
      ?.flatMap((clause) => clause.types)
      .find((base) => this.#symbols.isUnresolved(checker.getTypeAtLocation(base)));
    if (missing) throw new Unsendable(`extends ${missing.getText()}, which the compiler cannot find`);
    if (this.#answer) {
      const toJson = type.getProperty('toJSON');
      const made = toJson && checker.getTypeOfSymbol(toJson).getCallSignatures()[0]?.getReturnType();
      if (made) return this.#union(membersOf(made));
      if (native) return { type: 'object' };
    } else if (isCallable(type)) throw new Unsendable('is a function');
    else if (toolkitKindOf(type) === 'Identity')
      throw new Unsendable('is an Identity, which only the toolkit supplies');
    else if (isClass || native) throw new Unsendable(`is the class ${wordsOf(type, checker)}, not plain data`);

    const properties: [string, JsonSchema][] = [];
    const required: string[] = [];
    for (const field of fields) {
      const held = checker.getTypeOfSymbol(field);
      const inherited = isClass && field.flags & ts.SymbolFlags.Accessor;
      if (this.#answer && (isCallable(held) || isHidden(field) || inherited)) continue;
      const [declaration] = field.declarations ?? [];
      const source =
        !this.#answer &&
        declaration &&
        ts.isPropertySignature(declaration) &&
        sourceOf(declaration.type, this.#symbols);
      if (source) throw new Unsendable(`takes "${field.name}" from the ${source}, which only a parameter can`);
      const comment = commentOf(declaration);
      const rules = { ...rulesOf(comment), ...notesOf(comment) };
      properties.push([
        field.name,
        this.#inside(`.${field.name}`, () => this.#constrain(this.#union(membersOf(held)), rules, true)),
      ]);
      const mayBeLeftOut =
        membersOf(held).some(isNothing) || (this.#answer && held.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown));
      if (!(field.flags & ts.SymbolFlags.Optional) && !mayBeLeftOut) required.push(field.name);
    }
    const indexes = checker
      .getIndexInfosOfType(type)
      .filter(({ keyType }) => !(keyType.flags & ts.TypeFlags.ESSymbolLike));
    const declaration = (type.aliasSymbol ?? type.symbol)?.declarations?.[0];
    const comment = commentOf(
      declaration && !isPlatform(declaration) && nameOf(type, checker) ? declaration : undefined,
    );
    const schema = {
      type: 'object',
      ...((properties.length > 0 || indexes.length === 0) && { properties: Object.fromEntries(properties) }),
      ...(required.length > 0 && { required }),
      ...(indexes.length > 0 && this.#record(indexes, properties.length > 0)),
    };
    return this.#constrain(schema, { ...rulesOf(comment), ...notesOf(comment) }, true);
  }

  #record(indexes: readonly ts.IndexInfo[], mixed: boolean): JsonSchema {
    const keys = indexes.map(({ keyType }) => {
      const key = this.#union([keyType]);
      return key.type === 'string'
        ? key
        : { type: 'string', pattern: key.type === 'integer' ? '^-?[0-9]+$' : '^-?[0-9]+(?:\\.[0-9]+)?$' };
    });
    const open = mixed || keys.some((key) => Object.keys(key).length === 1);
    return {
      additionalProperties: this.#inside('[…]', () => this.#union(indexes.flatMap((index) => membersOf(index.type)))),
      ...(!open && { propertyNames: unionSchema(keys) }),
    };
  }

  #inside(step: string, write: () => JsonSchema): JsonSchema {
    try {
      return write();
    } catch (error) {
      if (!(error instanceof Unsendable)) throw error;
      if (this.#answer) return {};
      error.path = step + error.path;
      throw error;
    }
  }
}
