// A whole job that does next to nothing, timed from the command to its exit.
import { Context } from 'chert';

const sc = new Context();
console.log(JSON.stringify({ answer: String(await sc.range(0, 1000).sum()) }));
await sc.stop();
