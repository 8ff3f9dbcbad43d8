import { ambariServer } from "./ambari-server";
import { workerRole } from "./arm-clusters";
import { armServer } from "./arm-server";
import type { Call, Interceptor } from "./local-server";

interface Recording {
  calls: [server: string, call: Omit<Call, "query"> & { query: string }][];
  resources: [id: string, resource: object][];
}

/** A local ARM, and the Ambari of the cluster in it. `events` lists every change to a running cluster, in order. */
export async function localAzure(sparkSection = "spark2-defaults") {
  const events: string[] = [];
  const arm = await armServer(
    events,
    (name, configurations) => ambari.create(name, configurations),
    () => Object.keys(ambari.presets()),
  );
  const cluster = () => arm.ofType("clusters").at(-1);
  const hidden = () => arm.hdinsight.hidden.get(cluster().id)!;
  const workers = () => workerRole(cluster());
  const ambari = await ambariServer(events, () => cluster() && { ...hidden(), workers: workers().targetInstanceCount });
  ambari.sparkSection = sparkSection;
  const servers = { arm, ambari };
  return {
    arm,
    ambari,
    events,
    cluster,
    hidden,
    workers,
    env: { HDINSIGHT_SPARK_ARM_URL: arm.url, HDINSIGHT_SPARK_AMBARI_URL: ambari.url },
    /** Without an argument, both servers behave again. */
    intercept(interceptor: Interceptor = (_call, proceed) => proceed()) {
      arm.intercept = ambari.intercept = interceptor;
    },
    /** Runs `act`, and gives what `replay` needs to bring another local Azure from the same start to the same end. */
    async record(act: () => Promise<unknown>): Promise<Recording> {
      const calls: Recording["calls"] = [];
      for (const [name, server] of Object.entries(servers))
        server.intercept = (call, proceed) => (calls.push([name, { ...call, query: `${call.query}` }]), proceed());
      await act();
      for (const server of Object.values(servers)) server.intercept = (_call, proceed) => proceed();
      return { calls, resources: [...arm.resources] };
    },
    async replay({ calls, resources }: Recording) {
      for (const [name, recorded] of calls) {
        const call = { ...recorded, query: new URLSearchParams(recorded.query) };
        servers[name].calls.push(call);
        await servers[name].handle(call);
      }
      // What Azure makes up, such as a principal's id, is in the stack's state too.
      for (const [id, resource] of resources) Object.assign(arm.resources.get(id), resource);
    },
    close: () => [arm, ambari].forEach((server) => server.close()),
  };
}

export type LocalAzure = Awaited<ReturnType<typeof localAzure>>;
