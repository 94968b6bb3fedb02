// Accounts for the memory in which one task aggregates, sorts and joins.

/** An operator may always hold this share of the limit, so that one above it in the task can't starve it. */
const GUARANTEED_SHARE = 1 / 8;

export interface Reservation {
  /** Asks to hold `bytes` in all. On `false` the holder must spill or pass its records on. */
  resize(bytes: number): boolean;
}

export class MemoryAccount {
  private used = 0;

  constructor(readonly limit: number) {}

  reserve(): Reservation {
    let held = 0;
    return {
      resize: (bytes) => {
        const fits = bytes <= held || bytes <= this.limit * GUARANTEED_SHARE || this.used - held + bytes <= this.limit;
        if (!fits) return false;
        this.used += bytes - held;
        held = bytes;
        return true;
      },
    };
  }
}
