// One test for each private or undocumented API that src/ uses. docs/private-apis.md says what to do when one fails.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync as swc } from '@swc/core';
import { transformSync as esbuild } from 'esbuild';
import ts from 'typescript';
import { createProject, PACKAGES, ROOT, runNode } from './closure/project';
import { inNode } from './support/in-node';

const tested = [];
/** `name` is the first cell of the API's row in the page. */
function api(name, check) {
  tested.push(name);
  test(name, check);
}

const gives = (expected, body, files?) => async () => expect(await inNode(body, files)).toEqual(expected);
const fixture = (name) => `require('node:fs').readFileSync(${JSON.stringify(join(ROOT, 'test/io/fixtures', name))})`;

describe('Node', () => {
  api(
    "the ES module loader's cache",
    gives(
      { running: [false], a: [true, 2, ['b.mjs']] },
      `const { basename } = require('node:path');
      const named = (name) => chert('closure/modules/es-modules').esModules().filter((it) => basename(it.file) === name);
      let running;
      globalThis.look = () => (running = named('a.mjs').map((it) => it.finished));
      await import('./a.mjs');
      const [a] = named('a.mjs');
      return { running, a: [a.finished, a.exports.two, a.imports().map((file) => basename(file))] };`,
      {
        'a.mjs': `import { one } from './b.mjs'; look(); export const two = one + (await 1);`,
        'b.mjs': 'export const one = 1;',
      },
    ),
  );

  api(
    '`module._compile`',
    gives(
      ['asked for x', true, '/made-up.js'],
      `const made = new (require('node:module'))('/made-up.js');
      Object.assign(made, { filename: '/made-up.js', require: (name) => 'asked for ' + name });
      made._compile('module.exports = [require("x"), arguments[2] === module, __filename];', '/made-up.js');
      return made.exports;`,
    ),
  );

  api(
    '`process.mainModule`',
    gives(
      true,
      `process.mainModule = new (require('node:module'))('entry');
      return require('./later.cjs') === process.mainModule;`,
      { 'later.cjs': 'module.exports = require.main;' },
    ),
  );

  api(
    '`process.moduleLoadList`',
    gives(
      true,
      `const { length } = process.moduleLoadList;
      require('node:readline');
      return process.moduleLoadList.slice(length).includes('NativeModule readline');`,
    ),
  );

  api(
    '`require.extensions`',
    gives(
      [false, true],
      `const { hostCompiles } = chert('closure/modules/host');
      process.execArgv = [];
      const before = hostCompiles();
      require.extensions['.ts'] = () => {};
      return [before, hostCompiles()];`,
    ),
  );

  api(
    '`dns.lookup` inside `listen`',
    gives(
      true,
      `const server = require('node:net').createServer();
      return chert('monitoring/web/listen-at-once').listenAtOnce(server, '127.0.0.1', 0);`,
    ),
  );

  api("a zstd stream's `_handle`", async () => {
    const [ofNode, ofChert] = await inNode(`
      const { zstdCompressSync } = require('node:zlib');
      const { NODE_ZSTD } = chert('io/compression/zstd-node');
      const chunks = NODE_ZSTD?.open().push(zstdCompressSync('x'.repeat(300000))) ?? [];
      return [Boolean(zstdCompressSync), Array.from(chunks, String).join('').length];`);
    expect(ofChert).toBe(ofNode ? 300_000 : 0);
  });

  api(
    "`_writev` of a thread's `stdout`",
    gives(
      'one',
      `const thread = new (require('node:worker_threads').Worker)(__dirname + '/thread.cjs', { stdout: true });
      return (await once(thread, 'message'))[0];`,
      {
        'thread.cjs': `const { parentPort } = require('node:worker_threads');
          process.stdout._writev = ([{ chunk }], done) => (parentPort.postMessage(String(chunk)), done());
          process.stdout.write('one');
          parentPort.postMessage('not called');`,
      },
    ),
  );

  api(
    '`Agent.addRequest`',
    gives(
      [['/path', '127.0.0.1', 1]],
      `const http = require('node:http'), calls = [];
      http.Agent.prototype.addRequest &&= (request, { host, port }) => calls.push([request.path, host, port]);
      http.request('http://127.0.0.1:1/path');
      return calls;`,
    ),
  );

  api(
    '`ChildProcess.spawn`',
    gives(
      'stopped',
      `const { ChildProcess, execFile } = require('node:child_process');
      ChildProcess.prototype.spawn &&= () => { throw 'stopped'; };
      try { execFile(process.execPath, ['--version']); } catch (thrown) { return thrown; }
      return 'started';`,
    ),
  );

  api(
    'the names of async resources',
    gives(
      [true, true],
      `const timers = [];
      const hook = require('node:async_hooks').createHook({ init: (_, type, __, it) => type === 'Timeout' && timers.push(it) });
      hook.enable();
      const timer = setTimeout(() => {});
      require('node:fs').stat(__filename, () => {});
      return [timers.includes(timer), process.getActiveResourcesInfo().some((kind) => kind.startsWith('FSReq'))];`,
    ),
  );

  api(
    "Node's own `Error.prepareStackTrace`",
    gives(
      ['function', true, 'number'],
      `const format = Error.prepareStackTrace;
      Error.prepareStackTrace = (_, [frame]) => [typeof format, frame.getScriptNameOrSourceURL() === __filename, typeof frame.getPosition()];
      return new Error().stack;`,
    ),
  );
});

describe('V8', () => {
  const inspecting = (expected, body, files?) =>
    gives(expected, `const inspector = chert('closure/reflect/inspector'); ${body}`, files);

  api(
    '`[[Scopes]]`',
    inspecting(
      [{ inner: 2 }, { outer: 1 }],
      'return inspector.scopesOf(((outer) => (inner) => () => outer + inner)(1)(2)).slice(0, 2);',
    ),
  );

  api(
    '`[[FunctionLocation]]`',
    inspecting(
      [1, 27, true],
      `const [first, second] = ['./first.cjs', './second.cjs'].map((file) => inspector.locationOf(require(file)));
      return [first.line, first.column, Number(second.scriptId) > Number(first.scriptId)];`,
      { 'first.cjs': '\nmodule.exports = function f(a) {};', 'second.cjs': 'module.exports = () => {};' },
    ),
  );

  api(
    '`[[TargetFunction]]`, `[[BoundThis]]`, `[[BoundArgs]]`',
    inspecting(
      ['max', 'self', [1, 2]],
      `const { target, receiver, args } = inspector.bindingOf(Math.max.bind('self', 1, 2));
      return [target.name, receiver, args];`,
    ),
  );

  api(
    '`privateProperties`',
    inspecting([['#secret', 7]], 'return [...inspector.privateFieldsOf(new (class { #secret = 7; })())];'),
  );

  api(
    'the scripts that `Debugger.enable` lists',
    inspecting(
      ['it.mjs', 'it.map', true, true],
      `const { scriptOf, hasSeenEsModule } = chert('closure/reflect/scripts');
      const { name, sourceMapUrl } = scriptOf((await import('./it.mjs')).default);
      const ofNode = scriptOf(require('node:path').join).name;
      return [require('node:path').basename(name), sourceMapUrl, hasSeenEsModule(), ofNode.startsWith('node:')];`,
      { 'it.mjs': 'export default () => {};\n//# sourceMappingURL=it.map' },
    ),
  );

  api(
    '`--expose-gc`, set while running',
    gives(
      [true, 'undefined'],
      `const dead = new WeakRef({});
      await new Promise(setImmediate);
      chert('core/collect-garbage').collectGarbage();
      return [dead.deref() === undefined, require('node:vm').runInNewContext('typeof gc')];`,
    ),
  );

  api('`--no-concurrent-array-buffer-sweeping`', async () => {
    // V8 complains on standard error of a flag that it does not know.
    const freed = await inNode(`
      chert('core/collect-garbage').exposeCollectorToThreads();
      const gc = require('node:vm').runInNewContext('gc');
      const held = () => process.memoryUsage().arrayBuffers;
      gc();
      globalThis.buffer = new ArrayBuffer(2 ** 22);
      const before = held();
      globalThis.buffer = undefined;
      gc({ type: 'minor' });
      return before - held();`);
    expect(freed).toBeGreaterThan(2 ** 21);
  });

  api('`--no-incremental-marking-task`', async () => {
    const changesFlags = await inNode(`
      const before = require('node:v8').cachedDataVersionTag();
      chert('core/collect-garbage').collectLessOften();
      return require('node:v8').cachedDataVersionTag() !== before;`);
    expect(changesFlags).toBe(true);
  });
});

describe('libraries', () => {
  api(
    "grpc-js's `_createSecureConnector`",
    gives(
      ['unref'],
      `const { Client, Server, ServerCredentials } = installed('@grpc/grpc-js');
      const port = await new Promise((bound) =>
        new Server().bindAsync('127.0.0.1:0', ServerCredentials.createInsecure(), (_, port) => bound(port)));
      const { Socket } = require('node:net'), calls = new Set();
      for (const name of ['ref', 'unref'])
        Socket.prototype[name] = function () { if (this.remotePort === port) calls.add(name); return this; };
      const { channelCredentials, channelOptions } = chert('rpc/credentials');
      const client = new Client('127.0.0.1:' + port, channelCredentials({}), channelOptions({}));
      // An open call is what makes grpc-js hold the process.
      await new Promise((answered) => client.makeUnaryRequest('/No/Method', Buffer.from, String, '', answered));
      return [...calls];`,
    ),
  );

  api(
    "ws's `_socket`",
    gives(
      true,
      `const { WebSocket, WebSocketServer } = require('node:module').createRequire(installed.resolve('@kubernetes/client-node'))('ws');
      const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
      await once(server, 'listening');
      const client = new WebSocket('ws://127.0.0.1:' + server.address().port);
      await once(client, 'open');
      return client._socket instanceof require('node:net').Socket;`,
    ),
  );

  api(
    "zstddec's WebAssembly",
    gives(
      'hi',
      // One stored block, in a frame whose window is past the limit that a new decoder has.
      `const frame = Buffer.from('28b52ffd' + '0090' + '110000' + '6869', 'hex');
      return Array.from(chert('io/compression/zstd-wasm').WASM_ZSTD.open(2 ** 28).push(frame), String).join('');`,
    ),
  );

  api("seek-bzip's `_init_block` and `_read_bunzip`", async () => {
    // The library calls `new Buffer`, of which Node warns only under --pending-deprecation.
    const [ofChert, ofLibrary] = await inNode(`process.noDeprecation = true;
      const bytes = ${fixture('two-members.bz2')};
      const text = Array.from(chert('io/compression/bzip2').bunzip([bytes]), (it) => it.toString('latin1')).join('');
      return [text, installed('seek-bzip').decode(bytes, undefined, true).toString('latin1')];`);
    expect(ofChert).not.toBe('');
    expect(ofChert).toBe(ofLibrary);
  });

  api(
    "hyparquet's files under `src/`",
    gives(
      [[], [7]],
      `const library = chert('io/formats/parquet/hyparquet').hyparquet();
      const used = ['parquetHeader', 'parseFloat16', 'readRleBitPackedHybrid', 'decodeVariantColumn'];
      const column = { type: 'INT32', element: { type: 'INT32' }, schemaPath: [] };
      const { dataPage } = library.readDataPage(Uint8Array.of(7, 0, 0, 0), { num_values: 1, encoding: 'PLAIN' }, column);
      return [used.filter((name) => typeof library[name] !== 'function'), [...dataPage]];`,
    ),
  );

  api(
    "hyparquet-writer's `ByteWriter.index`",
    gives(
      [[2], 2],
      `const bytes = new (installed('hyparquet-writer').ByteWriter)();
      bytes.appendUint8(1);
      bytes.index = 0;
      bytes.appendUint8(2);
      return [[...bytes.getBytes()], bytes.offset];`,
    ),
  );

  api(
    "acorn's `allowNewDotTarget`",
    gives('arrow', `return chert('closure/reflect/syntax').syntaxOf(() => new.target)?.form ?? null;`),
  );

  api(
    "the AWS SDK's retry of a `TimeoutError`",
    gives(
      [2, 1],
      `process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
      const attempts = (name) => {
        const requestHandler = { handle: () => Promise.reject(Object.assign(new Error('failed'), { name })) };
        const credentials = { accessKeyId: 'id', secretAccessKey: 'key' };
        const options = { endpoint: 'http://127.0.0.1:1', region: 'us-east-1', maxAttempts: 2, credentials, requestHandler };
        return new (installed('@aws-sdk/client-s3').S3)(options).listBuckets({}).catch((error) => error.$metadata.attempts);
      };
      return [await attempts('TimeoutError'), await attempts('OtherError')];`,
    ),
  );
});

describe('compilers and test runners', () => {
  api("Vitest's `__vitest_worker__` and names for imports", async () => {
    const folder = createProject({
      'one.js': 'export const one = 1;',
      'it.test.js': `import { one } from './one.js';
        test('it', () => {
          const { filepath, moduleCache, evaluatedModules } = __vitest_worker__;
          const modules = [...(evaluatedModules?.idToModuleMap ?? moduleCache)];
          expect(filepath).toMatch(/it.test.js$/);
          expect(modules.find(([id]) => id.endsWith('/one.js'))[1]).toMatchObject({ evaluated: true, exports: { one: 1 } });
          expect(String(() => one)).toMatch(/__vi(te_ssr)?_import_\\d+__/);
          expect(String(() => import('./one.js'))).toMatch(/__vi\\w+_dynamic_import__/);
          expect(Object.hasOwn(vi.fn(), '_isMockFunction')).toBe(true);
        });`,
    });
    const args = [join(PACKAGES, 'vitest/vitest.mjs'), 'run', '--globals', '--no-cache'];
    expect(await runNode(folder, args)).toMatchObject({ code: 0 });
  });

  api('`_isMockFunction`', () => expect(Object.hasOwn(jest.fn(), '_isMockFunction')).toBe(true));

  api("the names of compilers' helpers", () => {
    const source = `import a from 'a'; @a class Decorated {} export class Hiding { #b = a; }`;
    const compilerOptions = { experimentalDecorators: true, esModuleInterop: true, module: 'commonjs' };
    const jsc = { target: 'es2020', parser: { syntax: 'typescript', decorators: true } };
    expect([
      esbuild(source, { loader: 'ts', format: 'cjs', target: 'es2020', tsconfigRaw: { compilerOptions } }).code,
      ts.transpileModule(source, { compilerOptions: { ...compilerOptions, target: 'es2020' } }).outputText,
      swc(source, { jsc, module: { type: 'commonjs' } }).code,
    ]).toEqual([
      expect.stringMatching(/__toESM\(require[^]*__decorateClass\([^]*__privateAdd\(this, /),
      expect.stringMatching(/__importDefault\(require[^]*__decorate\([^]*\b_\w+\.set\(this,/),
      expect.stringMatching(/_interop_require_default\(require[^]*_ts_decorate\([^]*_class_private_field_init\(this, /),
    ]);
  });

  api("the shape of esbuild's bundles", async () => {
    const code = await inNode(
      `const file = __dirname + '/it.ts';
      return (await chert('closure/modules/compiler').compileModules([file], 'file'))[file].code;`,
      { 'it.ts': `import 'node:os'; export class Node { static root = new Node(); } await import('node:path');` },
    );
    expect(code).toMatch(/var require_\w+ = __commonJS\(\{\s*"import:node:os/);
    expect(code).toMatch(/Promise\.resolve\(\)\.then\(\(\) => __toESM\((__)?require\("node:path"\)/);
    expect(code).toContain('"name", { value: "Node" }');
    expect(code).not.toMatch(/^export /m);
  });
});

test('the page lists exactly these, with files that exist', () => {
  const page = readFileSync(join(ROOT, 'docs/private-apis.md'), 'utf8');
  const rows = Array.from(page.matchAll(/^\| (.+?) +\| (`[\w/.-]+\.ts`.*?) +\|/gm));
  expect(rows.map(([, name]) => name)).toEqual(tested);
  const files = rows.flatMap(([, , where]) => where.match(/[\w/.-]+\.ts/g));
  expect(files.filter((file) => !existsSync(join(ROOT, 'src', file)))).toEqual([]);
});
