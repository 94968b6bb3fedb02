// Says which objects are no more than their fields, and builds objects of a shape that the row encoding names.
import { compile } from '../core/generate';
import { classFacts } from './class-facts';
import { prototypeOf } from './class-table';
import { type Fields, kindOf } from './object-kind';
import { hidesState, rulesOf } from './rebuilding';

/** Whether an instance can be stored as its class and its fields, with no rules or state beside them. */
export function hasNoHiddenState(instance: object): boolean {
  const prototype = prototypeOf(instance) as object;
  // A prototype that has none of its own is that of another realm's plain objects.
  if (kindOf(instance) !== 'Object' || prototypeOf(prototype) === null) return false;
  return !rulesOf(prototype) && !hidesState(instance) && classFacts.stateMapsOf(prototype).length === 0;
}

/** The same, and it is not a library's, whose instances may hold parts of that library. */
export function isOnlyFields(instance: object): boolean {
  return hasNoHiddenState(instance) && !classFacts.isFromLibrary(prototypeOf(instance) as object);
}

export interface ValueSource {
  /** Decodes the next value. */
  value(): unknown;
}

type Build = (source: ValueSource, prototype: object) => object;

/** A shape gets code of its own after this many objects. Objects that serve as maps seldom repeat a shape so often. */
const USES_BEFORE_COMPILING = 32;
const MAX_COMPILED_WIDTH = 256;
/** How much of the shapes' text is remembered from one frame to the next. */
const MAX_REMEMBERED_CHARACTERS = 1 << 20;

export class ObjectShape {
  build: Build;

  constructor(keys: readonly string[], plain: boolean) {
    let uses = 0;
    this.build = (source, prototype) => {
      if (++uses === USES_BEFORE_COMPILING && keys.length <= MAX_COMPILED_WIDTH)
        this.build = compile<Build>(buildSource(keys, plain));
      const object = (plain ? {} : Object.create(prototype)) as Fields;
      for (let i = 0; i < keys.length; i++) object[keys[i]] = source.value();
      return object;
    };
  }
}

function buildSource(keys: readonly string[], plain: boolean): string {
  const names = keys.map((key) => JSON.stringify(key));
  if (plain) return `(source) => ({ ${names.map((name) => `${name}: source.value()`).join(', ')} })`;
  const assignments = names.map((name) => `object[${name}] = source.value();`).join(' ');
  return `(source, prototype) => { const object = Object.create(prototype); ${assignments} return object; }`;
}

const shapes = new Map<string, ObjectShape>();
let rememberedCharacters = 0;

/** `keys` is a JSON array of the fields' names. A plain object has an empty `classKey`. */
export function shapeNamed(classKey: string, keys: string): ObjectShape {
  const name = classKey === '' ? keys : `class ${classKey}${keys}`;
  let shape = shapes.get(name);
  if (!shape) {
    if ((rememberedCharacters += name.length) > MAX_REMEMBERED_CHARACTERS) {
      shapes.clear();
      rememberedCharacters = 0;
    }
    shapes.set(name, (shape = new ObjectShape(JSON.parse(keys) as string[], classKey === '')));
  }
  return shape;
}
