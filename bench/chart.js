const [LEFT, SCALE, BAR, GAP] = [110, 500, 16, 4];

/** A bar chart as SVG. `groups` is `[title, [name, share of bare][]][]`; each group's first bar stands out. */
export function chart(groups) {
  const parts = [];
  let y = 12;
  for (const [title, bars] of groups) {
    parts.push(`<text x="12" y="${(y += 20)}" font-weight="bold">${title}</text>`);
    const top = (y += 8);
    bars.forEach(([name, share], index) => {
      const width = Math.round(share * SCALE);
      parts.push(
        `<text x="${LEFT - 8}" y="${y + 12}" text-anchor="end">${name}</text>`,
        `<rect x="${LEFT}" y="${y}" width="${width}" height="${BAR}" fill="${index === 0 ? '#0b62c4' : '#687280'}"/>`,
        `<text x="${LEFT + width - 4}" y="${y + 12}" text-anchor="end" fill="#fff">${share.toFixed(2)}</text>`,
      );
      y += BAR + GAP;
    });
    parts.push(`<path d="M${LEFT + SCALE} ${top - 4}V${y}" stroke="#222" stroke-dasharray="3"/>`);
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="680" height="${y + 12}" font-family="sans-serif" font-size="12" fill="#222">`,
    '<title>Requests per second of CPU time, as a share of bare node:http</title>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<text x="${LEFT + SCALE}" y="30" text-anchor="middle">bare node:http</text>`,
    ...parts,
    '</svg>\n',
  ].join('\n');
}
