import { DriverService } from '../../src/operator/driver-service';
import { OPERATOR } from '../../src/rpc/operator-protocol';
import { World } from './world';

const overTheWire = (roster) => OPERATOR.Watch.responseDeserialize(OPERATOR.Watch.responseSerialize(roster));

test("a driver is told each executor's node, so that tasks can go to their data", () => {
  const world = new World().start();
  const [pod] = world.executors;
  pod.spec.nodeName = 'node-1';
  Object.assign(pod.status, { podIP: '10.1.0.5', hostIP: '10.0.0.1' });
  const view = { on: () => view, job: () => world.job, podsOf: () => world.pods };
  const send = jest.fn();
  new DriverService({ view, identity: { accepts: () => true } }).watch({ job: 'ns/sum' }, send);
  expect(overTheWire(send.mock.calls[0][0]).executors).toMatchObject([
    { host: '10.1.0.5', node: ['node-1', '10.0.0.1'] },
  ]);
});

test('an operator that names no node gives an empty list', () => {
  expect(overTheWire({ executors: [{ id: '1' }] }).executors).toMatchObject([{ node: [] }]);
});
