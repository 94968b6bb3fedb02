// Tasks whose input is on some machines only, as in HDFS.
import { Script, stage } from './script';

const reading = (hosts, cachedRdd) => ({ ...stage('R', hosts.length, [], cachedRdd), hosts: (i) => hosts[i] });
const addOn = (s, executor, ...hosts) => s.send({ kind: 'executorAdded', executor, cores: 1, hosts });

function twoMachines() {
  const s = new Script({});
  addOn(s, 'x', 'node-1', '10.0.0.1');
  addOn(s, 'y', 'node-2', '10.0.0.2');
  return s;
}

test('a task goes to a machine that holds its input, by name or by address', () => {
  expect(twoMachines().submit(reading([['NODE-2'], ['far', '10.0.0.1']]))).toEqual(['run R1 on x', 'run R0 on y']);
});

test('it waits for that machine no longer than locality.wait', () => {
  const s = twoMachines();
  expect(s.submit(reading([['node-2'], ['node-2']]))).toEqual(['run R0 on y', 'wake at 100']);
  expect(s.at(100)).toEqual(['run R1 on x']);
});

test('it does not wait for a machine with no executor, but one that comes later gets its own tasks first', () => {
  const s = twoMachines();
  expect(s.submit(reading([['far'], ['far'], ['far'], ['node-3']]))).toEqual(['run R0 on x', 'run R1 on y']);
  expect(addOn(s, 'z', 'node-3')).toEqual(['run R3 on z']);
});

test('a cached partition counts for more than the input that it came from', () => {
  const s = twoMachines();
  s.send({ kind: 'blockStored', executor: 'y', block: 'rdd-7-0' });
  expect(s.submit(reading([['node-1']], 7))).toEqual(['run R0 on y', 'wake at 100']);
});
