// The command that runs a job on each engine.
import { execFileSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { SETS } from '../jobs';
import type { CommandLine } from './measure';

export const ROOT = join(__dirname, '../..');
export const CACHE = join(ROOT, '.cache/bench');

export const OUTPUT = join(CACHE, 'output');

export interface Run {
  readonly job: string;
  readonly master: string;
  /** Settings for Chert, each as `name=value`. */
  readonly conf: readonly string[];
  readonly input: string;
  readonly scale: number;
  readonly rounds: number;
}

interface Engine {
  readonly jobs: readonly string[];
  readonly rounds: number;
  /** Its time is divided by this. */
  readonly cores?: number;
  command(run: Run): CommandLine;
}

const argumentsOf = ({ job, input, rounds, scale }: Run): string[] => [
  job,
  input,
  OUTPUT,
  String(rounds),
  String(scale),
];

function chert(run: Run): CommandLine {
  const file = join(ROOT, run.job === 'trivial' ? 'bench/jobs/trivial.ts' : 'bench/harness/chert-main.ts');
  const flags = ['--master', run.master, ...run.conf.flatMap((setting) => ['--conf', setting])];
  return { argv: [process.execPath, join(ROOT, 'dist/cli/main.js'), 'submit', ...flags, file, ...argumentsOf(run)] };
}

/** Bundled, so that calls between its modules are direct. */
function floor(run: Run): CommandLine {
  const outfile = join(CACHE, 'floor.js');
  buildSync({ entryPoints: [join(ROOT, 'bench/floor/main.ts')], bundle: true, platform: 'node', outfile });
  return {
    argv: [process.execPath, '--max-old-space-size=4096', '--max-semi-space-size=32', outfile, ...argumentsOf(run)],
  };
}

/** Spark at its best for these jobs. */
function sparkSubmit(master: string, rest: (home: string) => readonly string[]): CommandLine {
  const home = execFileSync(join(ROOT, 'test/spark/install'), { encoding: 'utf8' }).trim();
  const executorMb = /,\s*(\d+)\]$/.exec(master)?.[1] ?? '2048';
  const conf = {
    'spark.serializer': 'org.apache.spark.serializer.KryoSerializer',
    'spark.driver.extraJavaOptions': '-XX:+UseParallelGC',
    'spark.executor.extraJavaOptions': '-XX:+UseParallelGC',
    'spark.driver.memory': '4g',
    'spark.executor.memory': `${executorMb}m`,
    'spark.ui.enabled': 'false',
    'spark.log.level': 'WARN',
  };
  const flags = Object.entries(conf).flatMap(([name, value]) => ['--conf', `${name}=${value}`]);
  return {
    argv: [join(home, 'bin/spark-submit'), '--master', master, ...flags, ...rest(home)],
    env: {
      SPARK_HOME: home,
      SPARK_LOCAL_IP: '127.0.0.1',
      SPARK_SCALA_VERSION: '2.13',
      PYSPARK_PYTHON: join(ROOT, '.cache/spark/bin/python'),
    },
  };
}

function compileScala(home: string): string {
  const sources = ['Jobs', 'Events', 'SecondForms'].map((name) => join(ROOT, `bench/spark/${name}.scala`));
  const jar = join(CACHE, 'jobs.jar');
  if (existsSync(jar) && sources.every((source) => statSync(jar).mtimeMs > statSync(source).mtimeMs)) return jar;
  const compiler = ['-cp', join(home, 'jars/*'), 'scala.tools.nsc.Main', '-usejavacp'];
  execFileSync('java', [...compiler, '-d', jar, ...sources], { stdio: 'inherit' });
  return jar;
}

export const ENGINES: Record<string, Engine> = {
  chert: { jobs: Object.values(SETS).flat(), rounds: 2, command: chert },
  scala: {
    jobs: Object.values(SETS).flat(),
    rounds: 2,
    command: (run) => sparkSubmit(run.master, (home) => ['--class', 'Jobs', compileScala(home), ...argumentsOf(run)]),
  },
  pyspark: {
    jobs: [...SETS.data, ...SETS['second-forms']],
    rounds: 1,
    command: (run) => sparkSubmit(run.master, () => [join(ROOT, 'bench/spark/jobs.py'), ...argumentsOf(run)]),
  },
  // One thread, credited with what two could do at best.
  floor: { jobs: SETS.data, rounds: 2, cores: 2, command: floor },
};
