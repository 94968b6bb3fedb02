import { Script, stage } from './script';

/** A0 has run for a moment, A1 runs, and A2 waits behind it. */
function runningAhead(partitions = 20) {
  const script = new Script({ x: 1 });
  script.submit(stage('A', partitions));
  expect(script.succeedIn(0.1, 'A0')).toEqual(['accept A0', 'run A1 on x', 'queue A2 on x']);
  return script;
}

test('more tasks wait on an executor as more prove short', () => {
  expect(runningAhead().succeedIn(0.1, 'A1')).toEqual(['accept A1', 'queue A3 on x', 'queue A4 on x']);
});

test('no task waits behind long ones', () => {
  const script = runningAhead();
  expect(script.succeedIn(50, 'A1')).toEqual(['accept A1']);
  expect(script.succeedIn(50, 'A2')).toEqual(['accept A2', 'run A3 on x']);
});

test('the last tasks of a stage wait for whichever core comes free', () => {
  expect(runningAhead(5).succeedIn(0.1, 'A1')).toEqual(['accept A1', 'queue A3 on x']);
  const script = new Script({ x: 1, y: 1 });
  script.submit(stage('A', 6));
  expect(script.succeedIn(0.1, 'A0')).toEqual(['accept A0', 'run A2 on x']);
});

test('a task that is given back runs elsewhere, as its first attempt', () => {
  const script = runningAhead(4);
  expect(script.add('y')).toEqual(['run A3 on y']);
  expect(script.giveBack('A2')).toEqual([]);
  const commands = script.scheduler.handle({ kind: 'taskSucceeded', task: script.ids.get('A3') }, 0);
  expect(commands.at(-1)).toMatchObject({ kind: 'launch', partition: 2, executor: 'y', attempt: 0 });
});

test('no task waits while a failure is unexplained, or while another job wants cores', () => {
  const failing = runningAhead();
  failing.fail('A1');
  expect(failing.succeedIn(0.1, 'A2')).toEqual(['accept A2', 'run A1 on x']);

  const shared = runningAhead();
  shared.submit(stage('B', 1));
  expect(shared.succeedIn(0.1, 'A1')).toEqual(['accept A1']);
});
