// Runs the pipelines on real PySpark. With RECORD=1 its answers replace the recorded ones.
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from '../../support/processes';
import { folderWith } from '../../support/scratch';
import { PIPELINES } from '../pipelines';

test('PySpark gives the recorded answers', async () => {
  expect(await run(join(__dirname, '../install'), [])).toMatchObject({ code: 0 });
  const folder = folderWith({ 'pipelines.json': JSON.stringify(PIPELINES) });
  const python = join(ROOT, '.cache/spark/bin/python');
  const env = {
    ...process.env,
    SPARK_LOCAL_IP: '127.0.0.1',
    PYSPARK_PYTHON: python,
    PYTHONDONTWRITEBYTECODE: '1',
    PYTHONHASHSEED: '0',
  };
  const { code, stderr } = await run(
    python,
    [join(__dirname, '../run_pipelines.py'), 'pipelines.json', 'answers.jsonl'],
    { cwd: folder, env },
  );
  expect(code === 0 || stderr.slice(-4000)).toBe(true);

  const [live, recorded] = [folder, join(__dirname, '..')].map((parent) => join(parent, 'answers.jsonl'));
  if (process.env.RECORD) copyFileSync(live, recorded);
  expect(readFileSync(live, 'utf8')).toBe(readFileSync(recorded, 'utf8'));
}, 900_000);
