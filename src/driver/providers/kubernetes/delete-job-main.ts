// A process that deletes the ChertJob of a driver in client mode, while that driver exits.
import { type Destination, Jobs } from '../../../kubernetes/jobs';

const order = JSON.parse(process.argv[2]) as Destination & { metadata: { name: string; uid: string } };
void Jobs.at(order).then((jobs) => jobs.delete(order));
