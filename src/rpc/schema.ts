// Loads a file of proto/ as codecs and as the method definitions that grpc-js takes.
import { join } from 'node:path';
import type { MethodDefinition } from '@grpc/grpc-js';
import { loadSync, type Root } from 'protobufjs';

export interface Codec<T> {
  encode(this: void, value: T): Buffer;
  decode(this: void, bytes: Uint8Array): T;
}

export class Schema {
  private readonly root: Root;

  constructor(file: string) {
    this.root = loadSync(join(__dirname, '../../proto', file)).resolveAll() as Root;
  }

  /** Decoded messages have every field, with 64-bit integers as numbers. */
  codec<T extends object>(name: string): Codec<T> {
    const type = this.root.lookupType(name);
    return {
      encode(value) {
        const bytes = type.encode(value).finish();
        return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
      },
      decode: (bytes) => type.toObject(type.decode(bytes), { longs: Number, defaults: true, oneofs: true }) as T,
    };
  }

  /** For a message that holds `repeated X messages`, where X is a `oneof kind`. */
  unionCodec<T extends { kind: string }>(name: string): Codec<readonly T[]> {
    const { encode, decode } = this.codec<{ messages: Record<string, unknown>[] }>(name);
    return {
      encode: (messages) => encode({ messages: messages.map((message) => ({ [message.kind]: message })) }),
      decode: (bytes) =>
        decode(bytes).messages.map(
          (wrapper) => ({ kind: wrapper.kind, ...(wrapper[wrapper.kind as string] as object) }) as T,
        ),
    };
  }

  method<Request extends object, Reply extends object>(
    service: string,
    name: string,
  ): MethodDefinition<Request, Reply> {
    const found = this.root.lookupService(service);
    const method = found.methods[name];
    const request = this.codec<Request>(method.requestType);
    const reply = this.codec<Reply>(method.responseType);
    return {
      path: `/${found.fullName.slice(1)}/${name}`,
      requestStream: method.requestStream === true,
      responseStream: method.responseStream === true,
      requestSerialize: request.encode,
      requestDeserialize: request.decode,
      responseSerialize: reply.encode,
      responseDeserialize: reply.decode,
    };
  }
}
