// The command that runs a job on each engine.
import { execFileSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { CommandLine } from './measure';

export const ROOT = join(__dirname, '../..');
export const CACHE = join(ROOT, '.cache/bench');

export interface Run {
  readonly job: string;
  readonly master: string;
  /** JOB INPUT OUTPUT ROUNDS */
  readonly args: readonly string[];
}

function chert({ job, master, args }: Run): CommandLine {
  const file = join(ROOT, job === 'trivial' ? 'bench/jobs/trivial.ts' : 'bench/harness/chert-main.ts');
  return { argv: [process.execPath, join(ROOT, 'dist/cli/main.js'), 'submit', '--master', master, file, ...args] };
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
    env: { SPARK_HOME: home, SPARK_LOCAL_IP: '127.0.0.1', SPARK_SCALA_VERSION: '2.13' },
  };
}

function compileScala(home: string): string {
  const [source, jar] = [join(ROOT, 'bench/spark/Jobs.scala'), join(CACHE, 'jobs.jar')];
  if (existsSync(jar) && statSync(jar).mtimeMs > statSync(source).mtimeMs) return jar;
  const compiler = ['-cp', join(home, 'jars/*'), 'scala.tools.nsc.Main', '-usejavacp'];
  execFileSync('java', [...compiler, '-d', jar, source], { stdio: 'inherit' });
  return jar;
}

export const ENGINES: Record<string, (run: Run) => CommandLine> = {
  chert,
  scala: ({ master, args }) => sparkSubmit(master, (home) => ['--class', 'Jobs', compileScala(home), ...args]),
};
