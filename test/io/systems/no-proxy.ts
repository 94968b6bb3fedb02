// Importing this keeps the tests' requests, and those of their threads and processes, from any proxy of this machine.
import { realProcess } from '../../../src/io/packages';

for (const env of [process.env, realProcess().env])
  for (const name of Object.keys(env)) if (/^(https?|no)_proxy$/i.test(name)) delete env[name];
