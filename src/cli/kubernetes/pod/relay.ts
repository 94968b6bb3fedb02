// Runs in the driver pod in client mode. It holds the job's resources in its queue, gives the real driver the job's
// credentials, forwards that driver's calls to the operator, and ends the job if that driver disappears.
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { ChertError } from '../../../core/errors';
import { type DriverLaunch, RELAY_PORTS } from '../../../kubernetes/pod-contract';
import { splitAddress } from '../../../rpc/handshake';

/** The first call may take longer, because the job may keep its driver busy before the first action. */
const FIRST_CALL_SECONDS = 300;
const ABSENCE_SECONDS = 20;

/** The promise never resolves, because a driver that finishes deletes its job, and this pod with it. */
export function runRelay(launch: DriverLaunch): Promise<never> {
  return new Promise((_, reject) => {
    let connections = 0;
    const giveUpAfter = (seconds: number): NodeJS.Timeout =>
      setTimeout(() => {
        if (connections > 0) return;
        reject(new ChertError('KUBERNETES', `The driver, outside the cluster, has been away for ${seconds} s.`));
      }, seconds * 1000);
    let absence = giveUpAfter(FIRST_CALL_SECONDS);

    const session = createServer((socket) => socket.on('error', () => {}).end(JSON.stringify(launch)));
    const operator = createServer({ noDelay: true }, (socket) => {
      connections++;
      pipeline(socket, connect({ ...splitAddress(launch.operator.address), noDelay: true }), socket, () => {
        connections--;
        clearTimeout(absence);
        absence = giveUpAfter(ABSENCE_SECONDS);
      });
    });
    operator.on('error', reject).listen(RELAY_PORTS.operator, '127.0.0.1');
    session.on('error', reject).listen(RELAY_PORTS.session, '127.0.0.1');
  });
}
