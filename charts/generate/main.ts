// Writes the generated files.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FROM_CHART, FROM_SCHEMAS, ROOT } from './files';

for (const [path, make] of Object.entries({ ...FROM_SCHEMAS, ...FROM_CHART })) writeFileSync(join(ROOT, path), make());
