// Starts real servers for the tests of one file, and ends them afterwards.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import '../../io/systems/no-proxy';

const CACHE = join(__dirname, '../../../.cache/data');
const NOBODY = 65534;

const stops = [];
afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'test-chert-server-'));
  stops.push(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Resolves with the match once the server has printed `ready`. */
function serve(command, args, ready, options = {}) {
  const child = spawn(command, args, options);
  const closed = new Promise((resolve) => child.on('close', resolve));
  stops.push(() => (child.kill('SIGINT'), child.stdin.end(), closed));
  return new Promise((resolve, reject) => {
    let output = '';
    const watch = (text) => {
      const match = ready.exec((output = output.slice(-4000) + text));
      if (match) resolve(match);
    };
    child.stdout.on('data', watch);
    child.stderr.on('data', watch);
    child.on('error', reject).on('close', () => reject(new Error(`${command} ended:\n${output}`)));
  });
}

/** Gives the endpoint of a store with one bucket, `bucket`, which takes any credentials. */
export async function startS3(host = '127.0.0.1') {
  const [, endpoint] = await serve(
    join(CACHE, 's3/bin/moto_server'),
    ['--host', host, '--port', '0'],
    /Running on (http:[/\d.:]+)\s/,
  );
  expect(await fetch(`${endpoint}/bucket`, { method: 'PUT' })).toMatchObject({ ok: true });
  return endpoint;
}

export function s3Settings(endpoint) {
  return {
    'chert.s3.endpoint': endpoint,
    'chert.s3.region': 'us-east-1',
    'chert.s3.accessKeyId': 'test',
    'chert.s3.secretAccessKey': 'test',
  };
}

/** Gives the HTTP addresses of the name nodes, as `host:port`. */
export async function startHdfs() {
  const args = [
    '-Xmx512m',
    '-XX:TieredStopAtLevel=1',
    '-cp',
    join(CACHE, 'hdfs/*'),
    join(__dirname, 'hdfs/Cluster.java'),
  ];
  const folder = scratch();
  const [, standby, active] = await serve('java', [...args, folder], /ports (\d+) (\d+)\n/, { cwd: folder });
  return { standby: `127.0.0.1:${standby}`, active: `127.0.0.1:${active}` };
}

/** Gives the address of an empty database. */
export async function startPostgres() {
  const versions = readdirSync('/usr/lib/postgresql').map((version) => `/usr/lib/postgresql/${version}/bin`);
  const bin = versions.find((folder) => existsSync(join(folder, 'initdb')));
  const cwd = scratch();
  chmodSync(cwd, 0o777);
  // PostgreSQL refuses to run as root.
  const options = { cwd, ...(process.getuid() === 0 && { uid: NOBODY, gid: NOBODY }) };
  execFileSync(
    join(bin, 'initdb'),
    ['--pgdata=data', '--username=test', '--auth=trust', '--no-sync', '--no-locale'],
    options,
  );
  const port = await freePort();
  await serve(
    join(bin, 'postgres'),
    ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F'],
    /ready to accept/,
    options,
  );
  return `postgres://test@127.0.0.1:${port}/postgres`;
}

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}
