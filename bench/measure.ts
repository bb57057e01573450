import { deepStrictEqual } from "node:assert/strict";
import { type Contender, Instance, type Sample } from "./instance.js";
import { startMeter, type Usage } from "./meter.js";
import { BY_ID, REQUESTS, type Request } from "./workload.js";

const ROUNDS = Number(process.env.ROUNDS ?? 500);
const WARM_UP = ROUNDS;
const COLD_STARTS = 51;

export const percentile = (values: number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)] ?? Number.NaN;

/** Each round starts with another contender, so that none always follows the same one. */
const rotated = <T>(all: T[], round: number): T[] => all.map((_, at) => all[(at + round) % all.length] as T);

async function withInstances<T>(
  contenders: Contender[],
  endpoint: string,
  work: (all: Instance[]) => Promise<T>,
): Promise<T> {
  const instances = contenders.map((contender) => new Instance(contender, endpoint));
  return work(instances).finally(() => Promise.all(instances.map((instance) => instance.stop())));
}

export interface Warm {
  readonly contender: Contender;
  readonly request: Request;
  readonly samples: Sample[];
}

/** Every contender answers every request in each round, one at a time. They must all give the same answer. */
export const measureWarm = (contenders: Contender[], endpoint: string): Promise<Warm[]> =>
  withInstances(contenders, endpoint, async (instances) => {
    const series = REQUESTS.map((request) =>
      instances.map((instance) => ({ instance, contender: instance.contender, request, samples: [] as Sample[] })),
    );
    for (let round = -WARM_UP; round < ROUNDS; round++) {
      for (const { instance, request, samples } of series.flatMap((each) => rotated(each, round + WARM_UP))) {
        const sample = await instance.send(request);
        if (round >= 0) samples.push(round === 0 ? sample : { ...sample, body: "" });
      }
    }
    const shapeOf = ({ request, samples }: Warm): unknown =>
      JSON.parse(samples[0]?.body ?? "", (name, value) => (request.writes && name === "_id" ? "" : value));
    for (const [first, ...others] of series)
      for (const other of others) if (first) deepStrictEqual(shapeOf(other), shapeOf(first));
    return series.flat();
  });

/** The calls and units of each request, by contender and then by request. */
export async function measureUsage(contenders: Contender[], upstream: string): Promise<Usage[][]> {
  const meter = await startMeter(upstream);
  return withInstances(contenders, meter.endpoint, async (instances) => {
    const all: Usage[][] = [];
    for (const instance of instances) {
      const usages: Usage[] = [];
      await instance.send(BY_ID);
      for (const request of REQUESTS) {
        meter.take();
        await instance.send(request);
        usages.push(meter.take());
      }
      all.push(usages);
    }
    return all;
  }).finally(meter.stop);
}

/** The first answers of fresh processes, by contender. */
export async function measureCold(contenders: Contender[], endpoint: string): Promise<Sample[][]> {
  const series = contenders.map((contender) => ({ contender, samples: [] as Sample[] }));
  for (let round = 0; round < COLD_STARTS; round++) {
    for (const { contender, samples } of rotated(series, round)) {
      const instance = new Instance(contender, endpoint);
      samples.push(await instance.send(BY_ID).finally(() => instance.stop()));
    }
  }
  return series.map(({ samples }) => samples);
}
