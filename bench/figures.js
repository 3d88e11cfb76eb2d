/** The median of several runs, with the least and the most. */
export function summarize(runs) {
  const sorted = runs.toSorted((a, b) => a - b);
  return { median: sorted[sorted.length >> 1], least: sorted[0], most: sorted.at(-1) };
}

/** `0.97 (0.95–0.99)` */
export function spell({ median, least, most }, digits = 2) {
  return `${median.toFixed(digits)} (${least.toFixed(digits)}–${most.toFixed(digits)})`;
}

/** Rows as a Markdown table. The first row is its head. */
export function table(rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [rows[0], widths.map((width) => '-'.repeat(width)), ...rows.slice(1)].map(line).join('\n');
}

/** Says what is being measured, beside the results on stdout. */
export const progress = (text) => console.error(`… ${text}`);
