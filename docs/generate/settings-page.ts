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

Give a setting in \`new Context({ conf })\`, with \`chert submit --conf name=value\`, or in a \`--properties-file\`. If a
setting is given twice, your code wins over a flag, and a flag wins over the file. The exception is \`--master\`, which always wins.

You may write \`spark.\` in place of \`chert.\` in any name. An unknown name gets a warning, and a bad value is an error. A size
without a unit is in MiB, and a time without a unit is in seconds.

\`npm run docs\` makes this page from the source.

| setting | default | meaning | value |
| --- | --- | --- | --- |
${rows.join('\n')}`;
}
