// Writes the generated pages. With --check it only names those that are stale, and fails if any is.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { apiPage } from './api-page';
import { settingsPage } from './settings-page';

async function update(name: string, page: string): Promise<void> {
  const filepath = join(__dirname, '..', name);
  const text = await format(page, { ...(await resolveConfig(filepath)), filepath, embeddedLanguageFormatting: 'off' });
  if (existsSync(filepath) && readFileSync(filepath, 'utf8') === text) return;
  if (!process.argv.includes('--check')) return writeFileSync(filepath, text);
  console.error(`docs/${name} is stale. Run npm run docs.`);
  process.exitCode = 1;
}

void update('api.md', apiPage());
void update('settings.md', settingsPage());
