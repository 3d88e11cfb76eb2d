import type { SourceMap, SourceMapPayload } from 'node:module';
import type { Position } from '../stored/records.js';
import { parseJson, readText } from './files.js';

const path = process.getBuiltinModule('node:path');

/** The source map of a script. Its mappings are decoded only when a position is asked for. */
export class Mapping {
  /** The paths of the original files. */
  readonly sources: readonly string[];
  readonly #payload: SourceMapPayload;
  #decoded: SourceMap | undefined;

  private constructor(payload: SourceMapPayload, folder: string) {
    const { fileURLToPath } = process.getBuiltinModule('node:url');
    this.sources = payload.sources.map((source) => {
      const name = `${payload.sourceRoot ? payload.sourceRoot.replace(/\/?$/, '/') : ''}${source}`;
      return name.startsWith('file:///')
        ? fileURLToPath(name)
        : path.resolve(folder, name.replace(/^webpack:\/\/[^/]*\//, '../'));
    });
    this.#payload = { ...payload, sourceRoot: '', sources: [...this.sources] };
  }

  /** Opens the map that a script's `sourceMappingURL` names, if it is there and whole. */
  static open(url: string, script: string): Mapping | undefined {
    const inline = /^data:[^,]*;base64,/.exec(url)?.[0];
    const file = inline ? script : path.resolve(path.dirname(script), url);
    const text = inline
      ? Buffer.from(url.slice(inline.length), 'base64').toString()
      : (readText(file) ?? readText(`${script}.map`));
    const payload = parseJson<SourceMapPayload>(text);
    return Array.isArray(payload?.sources) ? new Mapping(payload, path.dirname(file)) : undefined;
  }

  /** Where a position of the script came from. */
  originOf([line, column]: Position): { source: string; position: Position } | undefined {
    this.#decoded ??= new (process.getBuiltinModule('node:module').SourceMap)(this.#payload);
    const entry = this.#decoded.findEntry(line, column);
    if (!('originalSource' in entry) || entry.originalSource === undefined) return undefined;
    return { source: entry.originalSource, position: [entry.originalLine, entry.originalColumn] };
  }

  /** The text that a source had when the script was made, if the map holds it. */
  contentOf(source: string): string | undefined {
    return this.#payload.sourcesContent?.[this.sources.indexOf(source)] ?? undefined;
  }
}
