/** A key that contains one of these words, in any case, holds a secret. */
export const SECRET_WORDS: readonly string[] = ['password', 'bindpw', 'secret', 'token', 'authorization', 'cookie'];

/** What stands in place of a secret. */
export const MASK = '***';

/** Whether a key's name marks its value as a secret. */
export function isSecretKey(key: string, words: readonly string[] = SECRET_WORDS): boolean {
  const lower = key.toLowerCase();
  return words.some((word) => lower.includes(word));
}

/** Masks the password of every URL in a text, whether it stands before the host or in the query. */
export function maskUrlPasswords(text: string): string {
  return text
    .replace(/(:\/\/[^\s:/]*:)[^\s"'<>]*@/g, `$1${MASK}@`)
    .replace(/([?&;]password=)[^\s&"'<>]*/gi, `$1${MASK}`);
}
