// Reads what JavaScript hides about a function, through an in-process inspector session. No port is opened.
import type { Debugger, Runtime, Session } from 'node:inspector';
import { createRequire } from 'node:module';
import { ChertError, messageOf } from '../../core/errors';
import { type AnyFunction, mainGlobal } from './values';

/** The variables of one enclosing scope, as they were when it was read. V8 keeps only those that some closure uses. */
export type Scope = Readonly<Record<string, unknown>>;

/** A zero-based position in a script that V8 compiled. */
export interface Location {
  readonly scriptId: string;
  readonly line: number;
  readonly column: number;
}

export interface Binding {
  readonly target: AnyFunction;
  readonly receiver: unknown;
  readonly args: unknown[];
}

interface Properties {
  internalProperties?: Runtime.InternalPropertyDescriptor[];
  privateProperties?: Runtime.PropertyDescriptor[];
}

const GROUP = 'chert';

/** The protocol speaks in handles. Live values cross in both directions through `tray`, which has a lasting one. */
class Inspector {
  private readonly session: Session;
  private readonly tray: { value?: unknown } = {};
  private readonly trayId: string | undefined;
  private readonly examined = new Map<object, Properties>();

  constructor() {
    const { Session } = createRequire(__filename)('node:inspector') as typeof import('node:inspector');
    this.session = new Session();
    this.session.connect();
    Reflect.set(mainGlobal, '__chertTray', this.tray);
    this.trayId = this.post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
      expression: '__chertTray',
    }).result.objectId;
    Reflect.deleteProperty(mainGlobal, '__chertTray');
  }

  /** Calls `read` with the hidden properties of `subject`, whose handles last until it returns. */
  examine<T>(subject: object, read: (properties: Properties) => T): T {
    return inOneLook(() => {
      if (!this.examined.has(subject)) {
        this.tray.value = subject;
        const { objectId } = this.call('function () { return this.value; }', []);
        this.examined.set(subject, this.post<Properties>('Runtime.getProperties', { objectId, ownProperties: true }));
      }
      return read(this.examined.get(subject) as Properties);
    });
  }

  release(): void {
    this.tray.value = undefined;
    if (this.examined.size === 0) return;
    this.examined.clear();
    this.post('Runtime.releaseObjectGroup', { objectGroup: GROUP });
  }

  /** The live value of `expression`, in which `it` is the remote object. */
  fetch(remote: Runtime.RemoteObject | undefined, expression = 'it'): unknown {
    const { objectId, unserializableValue } = remote ?? {};
    const argument = { objectId, unserializableValue, value: remote?.value as unknown };
    this.call(`function (it) { this.value = ${expression}; }`, [argument]);
    return this.tray.value;
  }

  /** Enabling the debugger replays every live script. It is turned off again at once, since it slows compilation. */
  listScripts(): Debugger.ScriptParsedEventDataType[] {
    const scripts: Debugger.ScriptParsedEventDataType[] = [];
    this.session.on('Debugger.scriptParsed', ({ params }) => scripts.push(params));
    this.post('Debugger.enable', {});
    this.post('Debugger.disable', {});
    this.session.removeAllListeners('Debugger.scriptParsed');
    return scripts;
  }

  private call(functionDeclaration: string, args: Runtime.CallArgument[]): Runtime.RemoteObject {
    const request = { objectId: this.trayId, functionDeclaration, arguments: args, objectGroup: GROUP };
    return this.post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', request).result;
  }

  /** A session on its own thread answers before `post` returns. */
  private post<T>(method: string, params: object): T {
    let failure: unknown;
    let answer: unknown;
    this.session.post(method, params, (error, result) => ([failure, answer] = [error, result]));
    if (failure) throw new ChertError('INTERNAL', `${method} failed: ${messageOf(failure)}`, { cause: failure });
    return answer as T;
  }
}

let shared: Inspector | undefined;
let looking = false;

/** Within `look`, each value is examined once, and so its variables are those of that moment. */
export function inOneLook<T>(look: () => T): T {
  if (looking) return look();
  looking = true;
  try {
    return look();
  } finally {
    looking = false;
    shared?.release();
  }
}

function inspector(): Inspector {
  try {
    return (shared ??= new Inspector());
  } catch (cause) {
    const message = `Chert reads functions through node:inspector, which this process cannot use (${messageOf(cause)}). Run a standard build of Node, without the permission model.`;
    throw new ChertError('CANNOT_SHIP', message, { cause });
  }
}

function internal({ internalProperties }: Properties, name: string): Runtime.RemoteObject | undefined {
  return internalProperties?.find((property) => property.name === name)?.value;
}

const locations = new WeakMap<AnyFunction, Location | undefined>();

/** Where a function's parameter list starts. A native or bound function has no location. */
export function locationOf(fn: AnyFunction): Location | undefined {
  if (!locations.has(fn)) {
    const at = inspector().examine(
      fn,
      (properties) => internal(properties, '[[FunctionLocation]]')?.value as Debugger.Location | undefined,
    );
    locations.set(fn, at && { scriptId: at.scriptId, line: at.lineNumber, column: at.columnNumber ?? 0 });
  }
  return locations.get(fn);
}

/** The scopes around a function, from the innermost out, without the global object. */
export function scopesOf(fn: AnyFunction): Scope[] {
  return inspector().examine(fn, (properties) => {
    const list = internal(properties, '[[Scopes]]');
    if (!list) return [];
    const expression = `Array.from(it).filter((s) => s.description !== 'Global').map((s) => s.object)`;
    return inspector().fetch(list, expression) as Scope[];
  });
}

/** What a bound function was bound to. */
export function bindingOf(fn: AnyFunction): Binding | undefined {
  return inspector().examine(fn, (properties) => {
    const read = (name: string): unknown => inspector().fetch(internal(properties, name));
    if (!internal(properties, '[[TargetFunction]]')) return undefined;
    const args = Array.from(read('[[BoundArgs]]') as unknown[]);
    return { target: read('[[TargetFunction]]') as AnyFunction, receiver: read('[[BoundThis]]'), args };
  });
}

/** The values of an object's `#private` fields, by their names with the `#`. */
export function privateFieldsOf(holder: object): Map<string, unknown> {
  return inspector().examine(
    holder,
    ({ privateProperties = [] }) =>
      new Map(privateProperties.map(({ name, value }) => [name, inspector().fetch(value)])),
  );
}

export function listScripts(): Debugger.ScriptParsedEventDataType[] {
  return inspector().listScripts();
}

/** A variable's value. Before its declaration has run, V8 gives `undefined` or throws, depending on its version. */
export function readVariable(scope: Scope, name: string): unknown {
  try {
    return scope[name];
  } catch {
    return undefined;
  }
}
