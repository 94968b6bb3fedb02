// Runs one job on Chert a number of times in one process: chert submit chert-main.ts JOB INPUT OUTPUT ROUNDS SCALE
import { Context } from 'chert';
import { JOBS } from '../jobs';
import { timeRounds } from './rounds';

const sc = new Context();
await timeRounds((name, setting) => JOBS[name](sc, setting));
await sc.stop();
