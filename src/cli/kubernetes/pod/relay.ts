// Takes the driver's place in client mode. It holds the job's room in its queue, hands the real driver the job's keys,
// passes its calls on to the operator, and ends the job if it disappears.
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { ChertError } from '../../../core/errors';
import { type DriverLaunch, RELAY_PORTS } from '../../../kubernetes/pod-contract';

const ABSENCE_SECONDS = 20;

/** Only ever rejects: a driver that finishes deletes its job, and this pod with it. */
export function runRelay(launch: DriverLaunch): Promise<never> {
  return new Promise((_, reject) => {
    let connections = 0;
    const absence = setTimeout(() => {
      if (connections > 0) return;
      reject(new ChertError('KUBERNETES', `The driver, outside the cluster, has been gone for ${ABSENCE_SECONDS} s.`));
    }, ABSENCE_SECONDS * 1000);

    const session = createServer((socket) => socket.on('error', () => {}).end(JSON.stringify(launch)));
    const { hostname, port } = new URL(`tcp://${launch.operator.address}`);
    const operator = createServer({ noDelay: true }, (socket) => {
      connections++;
      pipeline(
        socket,
        connect({ host: hostname.replace(/[[\]]/g, ''), port: Number(port), noDelay: true }),
        socket,
        () => {
          connections--;
          absence.refresh();
        },
      );
    });
    operator.on('error', reject).listen(RELAY_PORTS.operator, '127.0.0.1');
    session.on('error', reject).listen(RELAY_PORTS.session, '127.0.0.1');
  });
}
