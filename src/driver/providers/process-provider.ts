// `local-cluster[E,C,MB]`: executor processes on this machine, reached over gRPC on loopback. One that dies is replaced.
import { type ChildProcess, fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ChertError, messageOf } from '../../core/errors';
import { onExit } from '../../core/exit';
import type { Master } from '../../core/master';
import type { Settings } from '../../core/settings/settings';
import type { ServeOptions } from '../../executor/server';
import type { Credentials } from '../../rpc/credentials';
import { createScratchFolder, removeScratchFolder } from '../../storage/scratch';
import type { ExecutorProvider, ProviderListener } from './executor-provider';
import { thisMachine } from './this-machine';

const MAX_FAILED_STARTS = 5;
/**
 * Makes glibc return freed buffers to the system, instead of keeping them in per-thread pools. Without this, evicting
 * cached blocks frees no memory for a task's heap. The container image has the same settings.
 */
const MALLOC_SETTINGS = { MALLOC_ARENA_MAX: '2', MALLOC_MMAP_THRESHOLD_: '262144', MALLOC_TRIM_THRESHOLD_: '1048576' };

type Client = typeof import('../../rpc/executor-client');
const client = (): Client => createRequire(__filename)('../../rpc/executor-client') as Client;

interface Child {
  readonly process: ChildProcess;
  readonly folder: string;
  /** Resolves with a description of how the process ended. */
  readonly exited: Promise<string>;
  /** Whether a replacement has been started. */
  replaced: boolean;
}

export class ProcessProvider implements ExecutorProvider {
  readonly sharesFiles = true;
  readonly cores: number;
  private readonly credentials: Credentials = { secret: randomBytes(32).toString('hex') };
  private readonly children = new Map<string, Child>();
  private readonly withdrawCleanup = onExit(() => this.killAll());
  private listener: ProviderListener | undefined;
  private started = 0;
  private failedStarts = 0;

  constructor(
    private readonly master: Extract<Master, { kind: 'local-cluster' }>,
    private readonly settings: Settings,
  ) {
    this.cores = master.executors * master.cores;
  }

  start(listener: ProviderListener): void {
    this.listener = listener;
    for (let i = 0; i < this.master.executors; i++) this.spawn();
    client(); // Load the gRPC client while the processes start.
  }

  startReplacement(id: string): void {
    const child = this.children.get(id);
    if (child) this.replace(child, undefined);
  }

  async discard(id: string): Promise<string | undefined> {
    const child = this.children.get(id);
    child?.process.kill('SIGKILL');
    return child?.exited;
  }

  async stop(): Promise<void> {
    const children = [...this.children.values()];
    for (const child of children) child.process.ref();
    this.killAll();
    await Promise.all(children.map((child) => child.exited));
    this.withdrawCleanup();
  }

  private killAll(): void {
    this.listener = undefined;
    for (const child of this.children.values()) child.process.kill('SIGKILL');
    for (const child of this.children.values()) removeScratchFolder(child.folder);
  }

  private spawn(): void {
    const id = String(this.started++);
    const { cores, memoryBytes } = this.master;
    const folder = createScratchFolder(this.settings['local.dir']);
    // The executor gets its own process group, so that Ctrl-C reaches only the driver, which may choose to continue.
    const child = fork(join(__dirname, '../../executor/process-main.js'), [], {
      execArgv: [],
      env: { ...MALLOC_SETTINGS, ...process.env },
      detached: true,
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    });
    const options: ServeOptions = {
      id,
      cores,
      memoryBytes,
      folder,
      host: '127.0.0.1',
      port: 0,
      credentials: this.credentials,
    };
    child.send(options, () => undefined);

    let listening = false;
    child.once('message', (address: string) => {
      listening = true;
      this.failedStarts = 0;
      // Don't connect after a stop: the link would have no listener, so an error on it would end the process.
      if (!this.listener || !this.children.has(id)) return;
      const link = client().connectToExecutor(address, this.credentials);
      this.listener.added({ id, cores, address, hosts: thisMachine(), link });
    });
    const exited = new Promise<string>((resolve) => {
      child.on('error', (error) => resolve(messageOf(error)));
      child.once('exit', (code, signal) =>
        resolve(signal ? `its process got ${signal}` : `its process exited with code ${code}`),
      );
    });
    const started: Child = { process: child, folder, exited, replaced: false };
    this.children.set(id, started);
    void exited.then((reason) => {
      this.children.delete(id);
      removeScratchFolder(folder);
      this.listener?.lost(id, reason);
      this.replace(started, listening ? undefined : reason);
    });
    child.unref();
    child.channel?.unref();
  }

  private replace(child: Child, failedStart: string | undefined): void {
    const { listener } = this;
    if (!listener || child.replaced) return;
    child.replaced = true;
    try {
      if (failedStart !== undefined && ++this.failedStarts >= MAX_FAILED_STARTS) throw new Error(failedStart);
      this.spawn();
    } catch (error) {
      const message = `Executors keep failing to start; for the last one, ${messageOf(error)}. What they printed may say why.`;
      listener.failed(new ChertError('EXECUTOR_FAILED', message));
    }
  }
}
