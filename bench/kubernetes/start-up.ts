// From `kubectl apply` to done: a trivial job with all defaults, beside a bare pod of the same image.
import { barePod, type Figure, seconds, type Setting, trivialJob } from './setting';

const ROUNDS = 7;
const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function measureStartUp({ release }: Setting): Promise<Figure[]> {
  const [namespace] = release.namespaces;
  const time = async (manifest: object, condition: string): Promise<number> => {
    const taken = await seconds(async () => {
      await namespace.kubectl(['apply', '--filename=-'], manifest);
      await namespace.kubectl(['wait', '--filename=-', `--for=${condition}`, '--timeout=120s'], manifest);
    });
    await namespace.kubectl(['delete', 'chertjobs,pods', '--all']);
    return taken;
  };

  const pods: number[] = [];
  const jobs: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    pods.push(await time(barePod(`pod-${round}`), 'jsonpath={.status.phase}=Succeeded'));
    jobs.push(await time(trivialJob(`job-${round}`), 'condition=Complete'));
  }
  const [pod, job] = [median(pods), median(jobs)];
  const measured = `${(job / pod).toFixed(2)}× (${job.toFixed(1)} s to ${pod.toFixed(1)} s)`;
  return [{ what: 'A trivial job, to a bare pod', measured, target: 'at most 3×', met: job <= 3 * pod }];
}
