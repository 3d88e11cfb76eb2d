import { documentOf } from '../sections/openapi.js';
import { inspect } from './inspect.js';
import { print, type Options } from './output.js';

/** Prints the document that the application would serve. */
export default async function openapi(options: Options): Promise<void> {
  const { assembly, router } = await inspect(options);
  // Only an auth adapter that has been built tells its security scheme.
  if (await assembly.section('auth')) await assembly.needs.build();
  print({ ...options, json: true }, documentOf(await assembly.section('openapi'), router), () => []);
}
