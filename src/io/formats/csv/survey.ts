// Combines the surveys of a CSV source's ranges, and finds the record boundary at which each range starts.
//
// A range can't know whether its first line is inside quotes, so it assumes not. The survey of the previous range shows
// whether that was right. If it was not, the range is moved and surveyed again. Most files need one round, and few need
// more than two.
import type { FileRange, FileSplit } from '../../../plan/splits';
import type { RangeSurvey } from './reader';

/** Returns a survey for each range of the splits, in order. */
export type Surveyor = (splits: readonly FileSplit[]) => Promise<(RangeSurvey | null)[]>;

export interface Surveyed {
  readonly range: FileRange;
  readonly survey: RangeSurvey;
}

interface Piece {
  readonly split: number;
  /** Whether this range follows the previous one in the same file. */
  readonly continues: boolean;
  range: FileRange;
  survey?: RangeSurvey | null;
}

export async function surveyRanges(
  splits: readonly FileSplit[],
  surveyor: Surveyor,
): Promise<{ splits: FileSplit[]; surveyed: Surveyed[] }> {
  const pieces = splits.flatMap(({ ranges }, split) =>
    ranges.map((range): Piece => ({ split, continues: range.start > 0, range })),
  );
  const regrouped = (some: readonly Piece[]): FileSplit[] => {
    const groups = splits.map((split) => ({ ...split, ranges: [] as FileRange[] }));
    for (const { split, range } of some) groups[split].ranges.push(range);
    return groups;
  };
  for (let due = pieces; due.length > 0; due = misplaced(pieces)) {
    const surveys = await surveyor(regrouped(due).filter(({ ranges }) => ranges.length > 0));
    for (const [index, piece] of due.entries()) piece.survey = surveys[index];
  }
  const surveyed = pieces.flatMap(({ range, survey }) => (survey ? { range, survey } : []));
  return { splits: regrouped(pieces.filter(({ survey }) => survey)), surveyed };
}

/** Corrects the start of each range that did not start where the previous one ended, and returns those ranges. */
function misplaced(pieces: readonly Piece[]): Piece[] {
  let expected = 0;
  return pieces.filter((piece) => {
    const { survey, continues, range } = piece;
    if (!survey) return false;
    const start = expected;
    // A range that lies entirely inside one record has no records of its own.
    expected = continues && start >= range.end ? start : survey.to;
    if (!continues || survey.from === start) return false;
    piece.range = { ...range, start };
    return true;
  });
}
