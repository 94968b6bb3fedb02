// Chert against PySpark's recorded answers, with no Java needed. live/ checks the recording against PySpark itself.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sharedContext } from '../support/contexts';
import { MASTERS } from '../support/processes';
import { answerOf, OPERATIONS, PIPELINES } from './pipelines';

const recorded = readFileSync(join(__dirname, 'answers.jsonl'), 'utf8').trim().split('\n');

test('the pipelines use every operation', () => {
  const used = new Set(PIPELINES.flatMap(({ steps, action }) => [...steps, action].map(([name]) => name)));
  expect(OPERATIONS.filter((name) => !used.has(name))).toEqual([]);
});

describe.each(MASTERS)('under %s', (master) => {
  const sc = sharedContext(master);

  test("every pipeline gives PySpark's answer", async () => {
    for (const pipeline of PIPELINES) {
      expect({ pipeline, ...(await answerOf(sc(), pipeline)) }).toEqual({
        pipeline,
        ...JSON.parse(recorded[pipeline.seed]),
      });
    }
  });
});
