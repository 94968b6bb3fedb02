// Reads CSV from memory in the steps that a job takes.
import { decideColumns } from '../../../src/io/formats/csv/columns';
import { readCsv, surveyCsv } from '../../../src/io/formats/csv/reader';
import { surveyRanges } from '../../../src/io/formats/csv/survey';
import { Malformed } from '../../../src/io/formats/text/malformed';
import { SIZES } from '../../../src/io/formats/text/text-reader';
import { contentIn, rangesOf } from '../in-memory';

/** Surveys and reads as a job does, with a partition between each two cuts. */
export async function read(contents, options = {}) {
  const { cuts, path = 'in.csv', schema = {}, decimal, malformed = 'fail', counter, sizes: given, ...rest } = options;
  const sizes = { ...SIZES, ...given };
  const syntax = { quote: '"', multiline: true, nullValues: [], invalidBytes: 'fail', ...rest };
  const content = () => contentIn(contents, { path, ...syntax });
  const { splits, surveyed } = await surveyRanges(
    rangesOf(contents, cuts, path).map((range) => ({ kind: 'files', ranges: [range] })),
    async (some) =>
      some.flatMap(({ ranges }) =>
        ranges.map((range) => surveyCsv(content(), range, { syntax, inferTypes: true }, () => {}, sizes)),
      ),
  );
  const columns = decideColumns(surveyed, { schema: new Map(Object.entries(schema)), decimal });
  const recordsIn = (range) =>
    [...readCsv(content(), range, { syntax, columns }, new Malformed(malformed, counter), sizes)].flat();
  return splits.flatMap(({ ranges }) => ranges.flatMap(recordsIn));
}
