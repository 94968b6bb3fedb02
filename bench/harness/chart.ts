// Draws one ratio of each job as a bar, in SVG.

const [LEFT, WIDTH, TOP, ROW] = [130, 520, 44, 26];

export function chart(title: string, ratios: readonly (readonly [job: string, ratio: number])[]): string {
  const unit = WIDTH / Math.max(1, ...ratios.map(([, ratio]) => ratio));
  const height = TOP + ratios.length * ROW + 24;
  const bars = ratios.map(([job, ratio], index) => {
    const [y, width] = [TOP + index * ROW, Math.round(ratio * unit)];
    const bar = `<rect x="${LEFT}" y="${y}" width="${width}" height="${ROW - 8}" rx="3" fill="#d9772f"/>`;
    const figure = `<text x="${LEFT + width + 8}" y="${y + 14}">${ratio.toFixed(1)}×</text>`;
    return `<text x="${LEFT - 10}" y="${y + 14}" text-anchor="end">${job}</text>${bar}${figure}`;
  });
  const even = LEFT + Math.round(unit);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${LEFT + WIDTH + 70}" height="${height}" font-family="sans-serif" font-size="13">`,
    `<rect width="100%" height="100%" fill="#fff"/><text x="${LEFT}" y="24" font-weight="bold">${title}</text>`,
    ...bars,
    `<path d="M${even} ${TOP - 6}V${height - 26}" stroke="#333" stroke-dasharray="3 3"/>`,
    `<text x="${even}" y="${height - 10}" text-anchor="middle">1×</text></svg>\n`,
  ].join('\n');
}
