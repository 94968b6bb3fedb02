// Talks to a real executor process over gRPC.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { connectToExecutor, createFetcher } from '../../src/rpc/executor-client';
import { sharedContext } from '../support/contexts';
import { ROOT } from '../support/processes';
import { folderWith } from '../support/scratch';

describe('an executor', () => {
  const credentials = { secret: 'right' };
  const folder = folderWith();
  let child, address;
  const attach = (secret) => {
    const link = connectToExecutor(address, { secret });
    const first = new Promise((resolve) => link.listen({ message: resolve, closed: resolve }));
    link.send({ kind: 'configure', address, heartbeatMs: 10, logLevel: 'warn' });
    return { link, first };
  };

  beforeAll(async () => {
    child = fork(join(ROOT, 'dist/executor/process-main.js'), { execArgv: [] });
    child.send({ id: '0', cores: 1, memoryBytes: 2 ** 28, folder, host: '127.0.0.1', port: 0, credentials });
    [address] = await once(child, 'message');
  });
  afterAll(() => child.kill('SIGKILL'));

  test.each(['wrong', ''])('refuses a driver and a peer with the secret %p', async (secret) => {
    expect(await attach(secret).first).toMatch(/UNAUTHENTICATED/);
    await expect(createFetcher({ secret })(address, ['a'], 0).lengths()).rejects.toThrow(/UNAUTHENTICATED/);
  });

  test('tells a peer which blocks it lacks', async () => {
    expect(await createFetcher(credentials)(address, ['a', 'b'], 0).lengths()).toEqual([-1, -1]);
  });

  test('sends heartbeats to one driver only, and exits and cleans up when that one hangs up', async () => {
    const { link, first } = attach('right');
    expect(await first).toMatchObject({ kind: 'heartbeat' });
    expect(await attach('right').first).toMatch(/has a driver already/);
    link.close();
    expect(await once(child, 'exit')).toEqual([0, null]);
    expect(existsSync(folder)).toBe(false);
  });
});

describe("far past gRPC's limit of 4 MiB a message", () => {
  const sc = sharedContext('local-cluster[2,1,512]');

  test('a closure', async () => {
    const table = Float64Array.from({ length: 5_000_000 }, (_, i) => i);
    expect(
      await sc()
        .range(2)
        .map((n) => table[table.length - 1 - n])
        .collect(),
    ).toEqual([4_999_999, 4_999_998]);
  });

  test('a record, from the driver through a shuffle and back', async () => {
    const texts = ['a', 'b', 'c', 'd'].map((letter) => letter.repeat(12_000_000));
    const groups = await sc()
      .parallelize(texts, 4)
      .map((text) => [0, text])
      .groupByKey(1)
      .values()
      .collect();
    expect(groups[0].map((text, i) => text === texts[i])).toEqual([true, true, true, true]);
  });

  test('a shuffle that a slow reducer reads', async () => {
    const slowCount = (records) => {
      let count = 0;
      for (const _ of records)
        if (++count % 200_000 === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      return [count];
    };
    const left = sc()
      .range(0, 2_000_000, 1, 6)
      .map((n) => [n % 2, `record number ${n}`]);
    expect(
      await left
        .join(
          sc().parallelize([
            [0, 0],
            [1, 0],
          ]),
          2,
        )
        .mapPartitions(slowCount)
        .collect(),
    ).toEqual([1e6, 1e6]);
  });
});
