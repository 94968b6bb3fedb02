// Makes the page of settings from their definitions.
import { DEFINITIONS } from '../../src/core/settings/settings';

export function settingsPage(): string {
  const rows = Object.entries(DEFINITIONS)
    .sort(([a], [b]) => a.localeCompare(b, 'en'))
    .map(
      ([name, { kind, fallback, doc }]) =>
        `| \`chert.${name}\` | ${fallback ? `\`${fallback}\`` : ''} | ${doc} | ${kind.expected} |`,
    );
  return `# Settings

Give a setting in \`new Context({ conf })\`, with \`chert submit --conf name=value\`, or in a \`--properties-file\`. As in
Spark, the code wins over flags and flags over the file; but \`--master\` wins over all. Each name is also accepted under \`spark.\`. An unknown name gets a warning,
and a bad value is an error. A size without a unit counts MiB, and a time seconds.

\`npm run docs\` makes this page from the source.

| setting | default | meaning | value |
| --- | --- | --- | --- |
${rows.join('\n')}`;
}
