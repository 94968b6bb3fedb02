// A process that deletes the ChertJob of a driver in client mode, while that driver exits.
import { type Destination, Jobs } from '../../../kubernetes/jobs';

const job = JSON.parse(process.argv[2]) as Destination & { metadata: { name: string; uid: string } };
void Jobs.at(job).then((jobs) => jobs.delete(job));
