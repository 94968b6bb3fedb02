# A job of two files in a ConfigMap, with arguments, sized pods, a retry and a time to live.
apiVersion: v1
kind: ConfigMap
metadata:
  name: wordcount
data:
  words.ts: |
    export const wordsOf = (line: string): string[] => line.toLowerCase().match(/[a-z]+/g) ?? [];
  main.ts: |
    import { Context } from 'chert';
    import { wordsOf } from './words.js';

    const sc = new Context();
    const counts = sc
      .parallelize(process.argv.slice(2))
      .flatMap(wordsOf)
      .map((word) => [word, 1])
      .reduceByKey((a, b) => a + b);
    for (const [word, count] of await counts.sortByKey().collect()) console.log(word, count);
    await sc.stop();
---
apiVersion: chert.dev/v1
kind: ChertJob
metadata:
  name: wordcount
spec:
  main:
    configMap: { name: wordcount, key: main.ts }
  args: ['To be, or not', 'to be']
  driver: { cpuRequest: 100m, memory: 512Mi }
  executor: { instances: 2, cpuRequest: 100m, memory: 512Mi }
  backoffLimit: 1
  activeDeadlineSeconds: 600
  ttlSecondsAfterFinished: 3600
