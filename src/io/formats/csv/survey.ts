// Puts the surveys of a CSV source's ranges together: where each range truly starts.
//
// A range can't know whether its first line is within quotes, so it assumes not. The range before it knows, and where
// that proves the assumption wrong the range is surveyed again. Most files need one round, and few more than two.
import type { FileRange, FileSplit } from '../../../plan/splits';
import type { RangeSurvey } from './reader';

/** Gives a survey for each range of the splits, in order. */
export type Surveyor = (splits: readonly FileSplit[]) => Promise<(RangeSurvey | null)[]>;

export interface Surveyed {
  readonly range: FileRange;
  readonly survey: RangeSurvey;
}

interface Piece {
  readonly split: number;
  /** Whether it follows the piece before in the same file. */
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

/** Moves each range that did not start where the one before it ended, and gives those. */
function misplaced(pieces: readonly Piece[]): Piece[] {
  let expected = 0;
  return pieces.filter((piece) => {
    const { survey, continues, range } = piece;
    if (!survey) return false;
    const start = expected;
    // A range that one record spans entirely has nothing of its own.
    expected = continues && start >= range.end ? start : survey.to;
    if (!continues || survey.from === start) return false;
    piece.range = { ...range, start };
    return true;
  });
}
