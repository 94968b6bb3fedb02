import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Informer } from '../../src/kubernetes/informer';

const object = (name, version, uid = name) => ({
  metadata: { namespace: 'ns', name, uid, resourceVersion: String(version) },
});
let stop;

afterEach(() => stop.abort());

async function following(items) {
  stop = new AbortController();
  const server = { list: { metadata: { resourceVersion: '10' }, items }, watches: [] };
  const changes = [];
  const api = {
    request: async () => server.list,
    stream: async (_, { query }) => {
      server.watches.push(Object.assign(new PassThrough(), { from: query.resourceVersion }));
      return server.watches.at(-1);
    },
  };
  const informer = new Informer(api, { path: '/things' }, ({ kind, object: { metadata }, witnessed }) => {
    changes.push(`${kind} ${metadata.uid}@${metadata.resourceVersion}${witnessed === false ? ' unseen' : ''}`);
  });
  const watch = async (index) => {
    while (!server.watches[index]) await sleep(5);
    return server.watches[index];
  };
  /** Sends events on a watch and ends it. Once the next is open, they have been taken in. */
  const send = async (index, ...events) => {
    (await watch(index)).end(events.map(([type, object]) => `${JSON.stringify({ type, object })}\n`).join(''));
    return watch(index + 1);
  };
  void informer.follow(stop.signal);
  await watch(0);
  return { informer, server, changes, send };
}

test('a watch that ends is opened again from the last version seen', async () => {
  const { send, changes } = await following([object('a', 5)]);
  const next = await send(0, ['MODIFIED', object('a', 11)], ['BOOKMARK', object('', 20)]);
  expect([next.from, changes]).toEqual(['20', ['stored a@5', 'stored a@11']]);
});

test('after an expired watch it lists again, and tells what went or was replaced meanwhile', async () => {
  const { send, server, changes } = await following([object('a', 5), object('b', 6)]);
  server.list = { metadata: { resourceVersion: '50' }, items: [object('b', 40, 'b2')] };
  await send(0, ['ERROR', { code: 410, message: 'too old' }]);
  expect(changes.slice(2)).toEqual(['deleted a@5 unseen', 'deleted b@6 unseen', 'stored b2@40']);
});

test("a lagging watch does not undo one's own write", async () => {
  const { informer, send } = await following([object('a', 5)]);
  informer.learn(object('a', 30, 'a2'));
  await send(0, ['MODIFIED', object('a', 11)], ['DELETED', object('a', 12)]);
  expect(informer.get('ns/a')).toMatchObject(object('a', 30, 'a2'));
});

test('a late answer does not bring back what the watch saw deleted', async () => {
  const { informer, send } = await following([]);
  await send(0, ['ADDED', object('a', 11)], ['DELETED', object('a', 12)]);
  informer.learn(object('a', 11));
  expect(informer.get('ns/a')).toBeUndefined();
});
