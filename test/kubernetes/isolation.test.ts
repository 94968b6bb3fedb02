import { EXECUTOR_PORT } from '../../src/kubernetes/pod-contract';
import { HELD_IN_DRIVER, PRELUDE } from './support/programs';
import { useRelease } from './support/release';

const release = useRelease();
const [jobs] = release.namespaces;
let job, pods, launch;

beforeAll(async () => {
  job = await jobs.create('guarded', HELD_IN_DRIVER);
  await job.held('driver');
  pods = await job.pods();
  const [secret] = await jobs.list('secrets', { labelSelector: 'chert.dev/job=guarded' });
  launch = JSON.parse(Buffer.from(secret.data['driver.json'], 'base64').toString());
});

const inside = (pod, ...command) => jobs.kubectl(['exec', pod.metadata.name, '--', ...command]);
const executor = () => pods.find(({ metadata }) => metadata.labels['chert.dev/role'] === 'executor');

test('job pods get no API token, and an executor not even that for the operator', async () => {
  for (const pod of pods) await expect(inside(pod, 'ls', '/var/run/secrets')).rejects.toThrow('No such file');
  expect(await inside(executor(), 'ls', '/etc/chert/launch')).toBe('executor.json\n');
});

test('job pods get no variables for the Services of their namespace', async () => {
  await jobs.kubectl(['create', 'service', 'clusterip', 'neighbour', '--tcp=80']);
  const source = `${PRELUDE}
    const links = () => Object.keys(process.env).filter((name) => name.startsWith('NEIGHBOUR')).length;
    console.log(links(), await new Context().range(0, 1).map(links).sum());`;
  expect(await (await jobs.create('unlinked', source)).output()).toBe('0 0\n');
  expect(pods.map(({ spec }) => spec.enableServiceLinks)).toEqual([false, false]);
});

test('no secret is in the logs, the status, the events or the manifests of the pods', async () => {
  const seen = [
    await jobs.kubectl(['get', 'chertjobs,pods,events', '--output=json']),
    await jobs.kubectl(['logs', '--selector=chert.dev/job=guarded', '--tail=-1']),
    await release.system.kubectl(['logs', await release.leader()]),
  ].join();
  expect(seen).toContain('guarded');
  for (const secret of [launch.credentials.secret, launch.credentials.tls.key.split('\n')[1], launch.operator.token]) {
    expect(seen).not.toContain(secret);
  }
});

test("another job can neither launch a task on a job's executor, nor fetch a block, nor scale it", async () => {
  const source = `
    import { createRequire } from 'node:module';
    const chert = createRequire('/opt/chert/dist/');
    const { connectToExecutor, createFetcher } = chert('./rpc/executor-client');
    const { OPERATOR, metadataOf, operatorCredentials } = chert('./rpc/operator-protocol');
    const { channelCredentials, channelOptions } = chert('./rpc/credentials');
    const { credentials: own, operator } = chert('./kubernetes/pod-contract').readLaunch('driver');
    const [address, certificate, other] = process.argv.slice(2);
    const alive = setInterval(() => {}, 1000);

    // A server shows its certificate to anyone, so the secret alone has to be enough.
    const trusting = { ...own, tls: { ...own.tls, ca: certificate } };
    const attach = (credentials) => new Promise((closed) => connectToExecutor(address, credentials).listen({ message() {}, closed }));
    const fetch = (credentials) => createFetcher(credentials)(address, ['any'], 0).lengths().catch((error) => error.message);
    const tls = operatorCredentials({ cert: operator.ca });
    const client = new (chert('@grpc/grpc-js').Client)(operator.address, channelCredentials(tls), channelOptions(tls));
    const { path, requestSerialize, responseDeserialize } = OPERATOR.Tell;
    const scale = () => new Promise((done) => client.makeUnaryRequest(
      path, requestSerialize, responseDeserialize, { executors: 0 }, metadataOf({ ...operator, job: other }), (error) => done(error?.message)));

    console.log(JSON.stringify([await attach(own), await fetch({ secret: own.secret }), await attach(trusting), await fetch(trusting), await scale()]));
    clearInterval(alive);`;
  const args = [`${executor().status.podIP}:${EXECUTOR_PORT}`, launch.credentials.tls.cert, `${jobs.name}/guarded`];
  const answers = JSON.parse(await (await jobs.create('other', source, { args })).output());
  expect(answers).toEqual(
    ['certificate', 'UNAVAILABLE', 'UNAUTHENTICATED', 'UNAUTHENTICATED', 'UNAUTHENTICATED'].map((text) =>
      expect.stringContaining(text),
    ),
  );
  expect(await job.status()).toMatchObject({ executors: 1, run: { wantedExecutors: 1 } });
});
