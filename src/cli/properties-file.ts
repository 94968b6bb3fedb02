// Reads a file of settings in Java's properties format, as spark-submit does.
import { readFileSync } from 'node:fs';
import { ChertError, messageOf } from '../core/errors';
import type { Conf } from '../core/settings/settings';

export function readProperties(file: string): Conf {
  const lines = textOf(file).split(/\r\n?|\n/);
  const entries: [string, string][] = [];
  for (let index = 0; index < lines.length; index++) {
    let line = lines[index].trim();
    if (/^($|[#!])/.test(line)) continue;
    const refuse = (why: string): ChertError => new ChertError('BAD_SETTING', `${file}:${index + 1} ${why}`);
    // A line that ends in an odd number of backslashes continues on the next line.
    while (/(?<!\\)(\\\\)*\\$/.test(line)) line = line.slice(0, -1) + (lines[++index] ?? '').trim();
    if (line.includes('\uFFFD')) throw refuse('has bytes that are not UTF-8. Save the file as UTF-8.');
    const match = /^([\w./-]+)(?:\s*[=:]\s*|\s+)(.*)$/s.exec(line);
    if (!match) throw refuse('is not a setting. Write name=value.');
    entries.push([match[1], unescaped(match[2])]);
  }
  return Object.fromEntries(entries);
}

function textOf(file: string): string {
  try {
    const bytes = readFileSync(file);
    return new TextDecoder({ fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)]).decode(bytes);
  } catch (error) {
    throw new ChertError('BAD_SETTING', `Can't read the properties file: ${messageOf(error)}`, { cause: error });
  }
}

/** Unlike in Java, a backslash before a letter is kept, so that `C:\temp` needs no escaping. */
function unescaped(value: string): string {
  return value.replace(/\\(u[\da-fA-F]{4}|[\\:=#! ])/g, (_, what: string) =>
    what.length === 1 ? what : String.fromCharCode(parseInt(what.slice(1), 16)),
  );
}
