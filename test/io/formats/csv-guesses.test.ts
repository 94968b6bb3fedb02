// What the CSV reader makes of files that can be read in more than one way, and what it warns of.
import { read } from './csv-in-memory';

const warnings = [];
jest.mock('../../../src/core/log', () => ({ createLogger: () => ({ warn: (message) => warnings.push(message) }) }));
beforeEach(() => (warnings.length = 0));

const warned = (...patterns) => expect(warnings).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
const rowsOf = async (contents, options) => {
  const records = await read(contents, options);
  return [Object.keys(records[0]), ...records.map(Object.values)];
};

describe('commas between digits', () => {
  const column = async (delimiter, cells, options) =>
    (await read(`k${delimiter}v\n${cells.map((cell) => `x${delimiter}"${cell}"`).join('\n')}`, options)).map(
      ({ v }) => v,
    );

  test.each([
    [',', ['3,7', '12', '10,25'], ','],
    [',', ['3,7', '0,5'], ','],
    ['\t', ['3,7', '12', '10,25'], ','],
    [',', ['101,205', '300,412,518', '7'], '.'],
    [',', ['101,205'], '.'],
  ])('stay text if they may be lists: %j %j', async (delimiter, cells, decimal) => {
    expect(await column(delimiter, cells)).toEqual(cells);
    warned(`column v is read as text, as '${cells[0]}' may be a list.*decimal: '\\${decimal}'`);
    expect(typeof (await column(delimiter, cells, { decimal }))[0]).toBe('number');
  });

  test.each([
    [';', ['3,7', '12'], [3.7, 12]],
    [',', ['3,7', '1,05'], [3.7, 1.05]],
    [',', ['3,7', '-2,5'], [3.7, -2.5]],
    [',', ['3,7', '1.234,5'], [3.7, 1234.5]],
    ['\t', ['12,50', '3,99'], [12.5, 3.99]],
    [',', ['101,205', '1,412,518'], [101_205, 1_412_518]],
    [',', ['101,205', '300,000,518'], [101_205, 300_000_518]],
  ])('are numbers on good evidence: %j %j', async (delimiter, cells, numbers) => {
    expect(await column(delimiter, cells)).toEqual(numbers);
    warned();
  });

  test('follow a column that is sure, and never sway one', async () => {
    expect(await read('a,b\n"3,7","1,05"\n')).toEqual([{ a: 3.7, b: 1.05 }]);
    expect(await read('a,b\n"3,7",1.234\n')).toEqual([{ a: '3,7', b: 1.234 }]);
    expect(await read('a,b\n"3,7",x\n', { schema: { a: 'number' } })).toEqual([{ a: 3.7, b: 'x' }]);
  });
});

describe('the delimiter', () => {
  test.each(['\t', ';', '|'])(
    '%j is found from the header, though commas split short rows more evenly',
    async (mark) => {
      const contents = 'part\tcost\tnote\npin\t1,5 each\nrod\t2,5 each\tlong\ncap, red\n'.replaceAll('\t', mark);
      await expect(read(contents)).rejects.toThrow(/line 2: the record has 2 cell.*shortRows: 'null'/);
      expect(await rowsOf(contents, { shortRows: 'null' })).toEqual([
        ['part', 'cost', 'note'],
        ['pin', '1,5 each', null],
        ['rod', '2,5 each', 'long'],
        ['cap, red', null, null],
      ]);
    },
  );

  test.each(['tags\nred|blue\ngreen|black\n', 'tags\nred;blue\ngreen;black\n', 'tags\n1|2\n3|4\n'])(
    'is not one that only the records have: %j',
    async (contents) => {
      expect((await rowsOf(contents)).flat()).toEqual(contents.trim().split('\n'));
      warned(/is read as one column.*If that line is a title/);
    },
  );

  test.each([
    'Staff\nname|age\nAna|31\n',
    'Staff\n\nname|town\nAna|Porto\n',
    'Our staff\nname;town\nAna;Porto\n',
    'Staff\nname,town\nAna,Porto\n',
    'Staff, 2024\nname;pay\nAna;15\n',
  ])('is found below a title: %j', async (contents) => {
    expect(await read(contents)).toEqual([expect.objectContaining({ name: 'Ana' })]);
    warned(/as a title/);
  });
});

describe('the first row', () => {
  test.each([
    ['2024-01-02', '2024-01-03'],
    ['1/2/2024', '12/31/2024'],
    ['ana@example.com', 'ben@example.com'],
    ['00123', '00456'],
  ])('is not taken for names if it has %s above %s', async (first, second) => {
    await expect(read(`Ana,${first}\nBen,${second}\n`)).rejects.toThrow(/looks like data.*header: false/);
  });

  test('may name columns of numbers by dates', async () => {
    expect(await read('town,2024-01-02\nPorto,5\n')).toEqual([{ town: 'Porto', '2024-01-02': 5 }]);
  });

  test.each(['a,b,\n1,2\n3,4\n', 'a;b;;\n1;2;\n3;4\n', 'Title\na,b,\n1,2\n3,4,\n'])(
    'may end with a delimiter: %j',
    async (contents) => {
      expect(await rowsOf(contents)).toEqual([
        ['a', 'b'],
        [1, 2],
        [3, 4],
      ]);
    },
  );
});

describe('comments', () => {
  const contents = '# a "note, here\n#\na,b\n1,"x\n# kept"\n# 2,"y\n3,z\n#';

  test('are passed over anywhere but within quotes, wherever the cuts fall', async () => {
    for (let cut = 0; cut < contents.length; cut++)
      expect(await rowsOf(contents, { comment: '#', cuts: [cut] })).toEqual([
        ['a', 'b'],
        [1, 'x\n# kept'],
        [3, 'z'],
      ]);
    expect(await read(`${'// note\n'.repeat(20_000)}a;b\n1;2\n`, { comment: '//' })).toEqual([{ a: 1, b: 2 }]);
    warned();
  });

  test('are named in the error', async () => {
    await expect(read('a,b\n1,2\n# end\n')).rejects.toThrow(/line 3: .*\{ comment: '#' \}/);
  });

  test('above a sure header are a title, but a header may start with #', async () => {
    expect(await read('# pier 7, north\na,b\nx,1\n')).toEqual([{ a: 'x', b: 1 }]);
    warned(/took line 2 as the header/);
    expect(await read('#,b\n1,x\n')).toEqual([{ '#': 1, b: 'x' }]);
    expect(await read('#id,b\nx,NA\ny,1\n', { nullValues: ['NA'] })).toEqual([
      { '#id': 'x', b: null },
      { '#id': 'y', b: 1 },
    ]);
  });
});

test('without a header, short rows are filled up to the longest', async () => {
  expect(await read('1\n2,3,4\n5,6\n', { header: false, shortRows: 'null' })).toEqual([
    { _c0: 1, _c1: null, _c2: null },
    { _c0: 2, _c1: 3, _c2: 4 },
    { _c0: 5, _c1: 6, _c2: null },
  ]);
});

test('a few numbers among many marks of a missing value earn a warning', async () => {
  await read(`k,v,w\n${'a,NA,NA\n'.repeat(500)}b,5,word\n`);
  warned(/column v .* read as text because of 'NA'.*nullValue/);
});

test('a stray quote that swallows whole records earns a warning, and a cell of several lines does not', async () => {
  await read('id\tsong\tyear\n1\t"two\nlines"\t2000\n');
  warned();
  const contents = 'id\tsong\tyear\n1\t"Open\t1999\n2\tMix 12"\t2003\n';
  await read(contents);
  warned(/line 2: a quoted cell runs over several lines.*quote: ''/);
  expect(await read(contents, { quote: '' })).toHaveLength(2);
});
