/** The size of an XML file, and of a file that `{FILE(…)}` brings in. */
export const MAX_BYTES = 16 * 1024 * 1024;

/** How deeply entries nest below their environment. */
export const MAX_DEPTH = 64;

/** How many entries inheritance may produce. */
export const MAX_ENTRIES = 1_000_000;
