// Faults that take the kernel's help: a network that drops packets, and a disk that fills up.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, run } from '../../support/processes';
import { folderWith } from '../../support/scratch';

const sabotage = readFileSync(join(__dirname, '../sabotage.ts'));

/** Runs `setup` and then the job, with a network and mounts of their own. */
function submitSealed(setup, source, flags) {
  const cwd = folderWith({ 'job.ts': source, 'sabotage.ts': sabotage, 'scratch/.keep': '' });
  const script = `ip link set lo up && ${setup} && exec "$@"`;
  const submit = [process.execPath, CLI, 'submit', '--master', 'local-cluster[2,1,512]', ...flags, 'job.ts'];
  return run('unshare', ['--map-root-user', '--net', '--mount', 'sh', '-c', script, 'sh', ...submit], { cwd });
}

const FIREWALL = `nft 'add table ip t; add chain ip t in { type filter hook input priority 0; }'`;

/** The task for `partition` drops the packets that `match` picks, given its executor's port and its driver's. */
const cutJob = (phase, match) => `
  import { execFileSync } from 'node:child_process';
  import { Context, TaskContext } from 'chert';
  import { isFirst, traced } from './sabotage';
  const folder = process.cwd();
  const trap = (at) => (record) => {
    if (at !== '${phase}' || TaskContext.get().partitionId !== 3 || !isFirst(folder)) return record;
    const sockets = execFileSync('ss', ['-Htanp'], { encoding: 'utf8' }).split('\\n').map((line) => line.split(/\\s+/));
    const portOf = (address) => address.split(':').at(-1);
    const owned = (pid) => sockets.filter((fields) => fields[5]?.includes('pid=' + pid + ','));
    const port = portOf(owned(process.pid).find(([state]) => state === 'LISTEN')[3]);
    const driverPort = portOf(owned(process.ppid).find((fields) => portOf(fields[4]) === port)[3]);
    execFileSync('nft', [${match}.map((rule) => 'add rule ip t in ' + rule + ' drop').join(';')]);
    return record;
  };
  const pairs = traced(new Context().range(0, 6000, 1, 6), folder, 'maps', 2).map((n) => [n % 6, 1]);
  console.log(String(await pairs.map(trap('map')).reduceByKey((a, b) => a + b, 6).map(trap('reduce')).values().collect()));`;

const FROM_ALL = `['tcp dport ' + port, 'tcp sport ' + port]`;
const FROM_PEERS = `['tcp dport ' + port + ' tcp sport != ' + driverPort]`;

test.each([
  ['from everyone in a map task', 'map', FROM_ALL, /was lost: it was silent for 3 s/],
  ['from everyone in a reduce task', 'reduce', FROM_ALL, /was lost: it was silent for 3 s/],
  ['from its peers alone', 'map', FROM_PEERS, /^$|other executors keep failing to fetch from it/],
])('an executor that is cut off %s changes no answer', async (_, phase, match, warning) => {
  const { stdout, stderr, code } = await submitSealed(FIREWALL, cutJob(phase, match), [
    '--conf',
    'chert.network.timeout=3s',
  ]);
  expect({ stdout, stderr, code }).toEqual({
    stdout: '1000,1000,1000,1000,1000,1000\n',
    stderr: expect.stringMatching(warning),
    code: 0,
  });
});

test('a full disk fails the job naming the setting, and leaves room for the next', async () => {
  const job = `
    import { Context } from 'chert';
    const sc = new Context();
    const shuffled = (size) => sc.range(0, size, 1, 2).map((n) => n + 0.5).repartition(2).count();
    await shuffled(5_000_000).catch((error) => console.log(error.code, error.message));
    console.log(await shuffled(100_000));`;
  const { stdout } = await submitSealed('mount -t tmpfs -o size=8m tmpfs scratch', job, [
    '--conf',
    'chert.local.dir=scratch',
  ]);
  expect(stdout).toMatch(/^STORAGE_FAILED Can't write .*: the disk is full. Set chert.local.dir [^]*\n100000\n$/);
});
