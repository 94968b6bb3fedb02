// Opens the API on loopback for the whole run, since polling through kubectl would take the CPU that the pods need.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';

export default async function startApiProxy(): Promise<void> {
  const proxy = spawn('kubectl', ['proxy', '--port=0'], { stdio: ['ignore', 'pipe', 'ignore'] });
  for await (const line of createInterface(proxy.stdout)) {
    process.env.CHERT_TEST_API = `http://${line.split(' ').at(-1)}`;
    process.env.CHERT_TEST_API_PID = String(proxy.pid);
    return;
  }
  throw new Error('`kubectl proxy` did not start. This suite needs a cluster: see docs/kubernetes-internals.md.');
}
