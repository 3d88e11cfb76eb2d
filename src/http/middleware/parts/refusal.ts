import { MicroError } from '../../../contracts/index.js';

/** The error for an option that has the right type and a value that cannot work. */
export function badOption(owner: string, option: string, problem: string, fix?: string): MicroError {
  return new MicroError('OPTION_INVALID', `the option "${option}" of ${owner} ${problem}.`, { details: { fix } });
}

/** Checks an option that is a header's name, or a list of such names or of methods. */
export function checkTokens(owner: string, option: string, tokens: readonly string[] = []): void {
  const wrong = tokens.find((token) => !/^[\w!#$%&'*+.^`|~-]+$/.test(token));
  if (wrong !== undefined) throw badOption(owner, option, `holds ${JSON.stringify(wrong)}, which is not a valid name`);
}
