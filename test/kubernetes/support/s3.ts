// An S3 store that runs here, at an address that pods can reach: by default the node's own.
import { startS3 } from '../../data/servers/servers';
import { kubectl, start } from './cluster';

export async function startS3ForPods(): Promise<string> {
  expect(await start('test/data/servers/install', ['s3']).done).toMatchObject({ code: 0 });
  const query = '--output=jsonpath={.items[0].status.addresses[?(@.type=="InternalIP")].address}';
  return startS3(process.env.CHERT_TEST_HOST ?? (await kubectl(['get', 'nodes', query])));
}
