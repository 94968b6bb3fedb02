// The names by which a store may know the machine that the driver runs on.
import { hostname, networkInterfaces } from 'node:os';

export function thisMachine(): string[] {
  const names = [hostname(), 'localhost'];
  try {
    return names.concat(Object.values(networkInterfaces()).flatMap((list = []) => list.map(({ address }) => address)));
  } catch {
    return names; // Some sandboxes don't allow listing the network interfaces.
  }
}
