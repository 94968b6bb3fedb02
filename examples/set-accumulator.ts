// Notes which days have gaps, in the pass that counts the readings: chert submit examples/set-accumulator.ts FOLDER/air-quality.csv
import { Accumulator, Context } from 'chert';

class SetAccumulator<T> extends Accumulator<T, Set<T>> {
  constructor(readonly value = new Set<T>()) {
    super();
  }
  isZero(): boolean {
    return this.value.size === 0;
  }
  copy(): SetAccumulator<T> {
    return new SetAccumulator(new Set(this.value));
  }
  reset(): void {
    this.value.clear();
  }
  add(item: T): void {
    this.value.add(item);
  }
  merge(other: this): void {
    for (const item of other.value) this.add(item);
  }
}

const sc = new Context({ appName: 'set-accumulator' });
const daysWithGaps = sc.register(new SetAccumulator<string>(), 'days with gaps');

const readings = await sc
  .textFile(process.argv[2])
  .map((line) => line.split(','))
  .filter(([year, month, day, , level]) => {
    if (level === 'NA') daysWithGaps.add(`${year}-${month}-${day}`);
    return /^\d/.test(level);
  })
  .count();

console.log(`${readings} readings, and gaps on ${daysWithGaps.value.size} days`);
await sc.stop();
