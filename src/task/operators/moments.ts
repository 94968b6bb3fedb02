// Count, mean and spread in one pass, by Welford's method, which keeps its accuracy where a sum of squares would not.

export class Moments {
  count = 0;
  sum = 0;
  mean = 0;
  /** The sum of squared distances from the mean. */
  spread = 0;
  min = Infinity;
  max = -Infinity;

  add(value: number): void {
    const distance = value - this.mean;
    this.mean += distance / ++this.count;
    this.spread += distance * (value - this.mean);
    this.sum += value;
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
  }

  merge(other: Moments): this {
    if (other.count === 0) return this;
    const count = this.count + other.count;
    const distance = other.mean - this.mean;
    this.spread += other.spread + distance * ((this.count * other.count) / count) * distance;
    this.mean += distance * (other.count / count);
    this.count = count;
    this.sum += other.sum;
    this.min = Math.min(this.min, other.min);
    this.max = Math.max(this.max, other.max);
    return this;
  }
}
