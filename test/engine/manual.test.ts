// The tutorial and each guide, from the state that it starts in to what it promises.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  ADOPTED_ID,
  IDENTITY_ID,
  LAKE_ID,
  portalCluster,
  putCluster,
  retiredCluster,
} from "../support/adopted-clusters";
import { PAGES } from "../support/doc-blocks";
import { tasksOf, writeEventLog } from "../support/event-log";
import { startGateway } from "../support/gateway";
import { grantingLauncher } from "../support/granting-launcher";
import { libraryWorld } from "../support/libraries";
import { PASSWORD } from "../support/logins";
import { attachNotebookServers } from "../support/notebook-servers";
import { priceListServer } from "../support/price-list-server";
import { scratchFolder, succeed } from "../support/processes";
import { startHistoryServer } from "../yarn/spark/history-server";
import { withDeployed } from "./deployed";
import { expectSettled, stopDuringCreation } from "./interruptions";
import { type Project, withProject } from "./project";
import { addSettings, walkPage } from "./walk-page";

const [DAY, MIB] = [86_400_000, 2 ** 20];
const NO_WAIT = { roleWaitSeconds: 0 };
const clusters = ({ arm }: Project) => arm.ofType("clusters");

/** YARN gives each session what the cluster's spark-defaults ask for. */
function grantDefaults({ ambari }: Project) {
  ambari.livy.launcher = grantingLauncher(ambari, () => {
    const defaults = ambari.section("spark3-defaults");
    const mib = (key: string) => parseInt(defaults[key]) * (defaults[key].endsWith("g") ? 1024 : 1);
    const containerMiB = mib("spark.executor.memory") + mib("spark.executor.memoryOverhead");
    return { executors: Number(defaults["spark.executor.instances"]), containerMiB };
  });
}

/** A nightly job with a skewed join, which read three times as much on its last night, and two apps beside it. */
function weekOfLogs() {
  const logs = scratchFolder();
  const midnight = Math.floor(Date.now() / DAY) * DAY;
  for (const night of [1, 2, 3, 4, 5]) {
    const start = midnight - (6 - night) * DAY;
    const scan = { tasks: tasksOf(night === 5 ? 96 : 32, { ms: 60_000, inputBytes: 128 * MIB }) };
    const tasks = [
      ...tasksOf(15, { ms: 20_000, shuffleReadBytes: 40 * MIB }),
      { ms: 600_000, shuffleReadBytes: 1200 * MIB },
    ];
    const jobs = [{ stages: [scan, { name: "save at Orders.scala:88", tasks }] }];
    const name = `orders-${new Date(start).toISOString().slice(0, 10)}`;
    writeEventLog({ id: `application_1_000${night}`, name, start, jobs }, logs);
  }
  for (const name of ["stock", "returns"]) {
    const jobs = [{ stages: [{ tasks: tasksOf(64, 120_000) }] }];
    writeEventLog({ id: `application_1_${name}`, name, start: midnight - DAY, jobs }, logs);
  }
  return logs;
}

type Start = (body: (project: Project) => Promise<void>) => Promise<void>;
/** For pages that create their own stack. */
const NO_STACK: Start = (body) => withProject({ stack: "unused" }, body);
const NEW: Start = (body) => withProject({}, body);
const DEPLOYED: Start = (body) => withDeployed({}, body);

const WALKS: Record<string, [start: Start, walk: (project: Project, page: string) => Promise<void>]> = {
  "docs/tutorial.md": [
    NO_STACK,
    async (project, page) => {
      addSettings(project, "Pulumi.dev.yaml", NO_WAIT);
      grantDefaults(project);
      await walkPage(project, page);
      expect(clusters(project)).toEqual([]);
      expect(project.arm.ofType("storageAccounts")).toHaveLength(1);
    },
  ],
  "docs/guides/mixed-apps.md": [
    DEPLOYED,
    async (project, page) => {
      await walkPage(project, page);
      expect(Object.keys((await project.outputs()).appSparkConf)).toEqual(["clicks", "nightly", "notebooks"]);
    },
  ],
  "docs/guides/production.md": [
    NO_STACK,
    async (project, page) => {
      const prices = await priceListServer();
      project.env.HDINSIGHT_SPARK_PRICES_URL = prices.url;
      addSettings(project, "Pulumi.prod.yaml", NO_WAIT);
      await walkPage(project, page).finally(prices.close);
      expect(project.cluster().properties.networkProperties.privateLink).toBe("Enabled");
      expect(project.arm.ofType("databases")).toHaveLength(2);
    },
  ],
  "docs/guides/existing-cluster.md": [
    NO_STACK,
    async (project, page) => {
      putCluster(project, portalCluster());
      grantDefaults(project);
      await walkPage(project, page);
      expect(project.ambari.section("spark3-defaults")).toMatchObject((await project.outputs()).sparkDefaults);
      expect(project.arm.calls.filter(({ method }) => method !== "GET")).toEqual([]);
    },
  ],
  "docs/guides/migrate.md": [
    NO_STACK,
    async (project, page) => {
      const { resources } = project.arm;
      const group = LAKE_ID.split("/providers")[0];
      resources.set(group.toLowerCase(), { id: group, name: "sales" });
      resources.set(LAKE_ID.toLowerCase(), { id: LAKE_ID, name: "saleslake", properties: { isHnsEnabled: true } });
      resources.set(IDENTITY_ID.toLowerCase(), {
        id: IDENTITY_ID,
        name: "spark",
        properties: { principalId: "spark" },
      });
      putCluster(project, retiredCluster());
      await walkPage(
        project,
        page,
        (commands) => commands.includes("pulumi up") && addSettings(project, "Pulumi.next.yaml", NO_WAIT),
      );
      expect(clusters(project).map(({ id }) => id === ADOPTED_ID)).toEqual([true, false]);
      expect((await project.outputs()).lakeUrl).toContain("@saleslake.");
    },
  ],
  "docs/guides/off-at-night.md": [
    NEW,
    async (project, page) => {
      const notebooks = await attachNotebookServers(project);
      await project.up();
      const seen: number[] = [];
      await walkPage(project, page, (commands) => {
        seen.push(clusters(project).length);
        if (commands.includes("running=false")) notebooks.put({ "jupyter/notes.txt": "kept" });
      });
      expect(seen).toEqual([1, 1, 0]);
      expect(notebooks.list()).toEqual({ "jupyter/notes.txt": "kept" });
    },
  ],
  "docs/guides/new-image.md": [
    DEPLOYED,
    async (project, page) => {
      await walkPage(project, page);
      expect(project.arm.clusterPuts.created).toHaveLength(2);
      expect(clusters(project)).toHaveLength(1);
    },
  ],
  "docs/guides/pull-requests.md": [
    NEW,
    async (project, page) => {
      const commit = "git -c user.name=test -c user.email=test@example.com commit -qm Stacks";
      await succeed("sh", ["-c", `git init -qb main && git add Pulumi.* && ${commit}`], { cwd: project.folder });
      await walkPage(project, page);
      expect(project.arm.calls).toEqual([]);
    },
  ],
  "docs/guides/slow-job.md": [
    DEPLOYED,
    async (project, page) => {
      const server = await startHistoryServer(weekOfLogs());
      const gateway = await startGateway(server.url, `admin:${PASSWORD}`);
      project.env.HDINSIGHT_SPARK_AMBARI_URL = gateway.url;
      await walkPage(project, page).finally(() => (gateway.close(), server.stop()));
      expect(existsSync(join(project.folder, "report.html"))).toBe(true);
      expect(readFileSync(join(project.folder, "Pulumi.dev.yaml"), "utf8")).toMatch(/expectedApps: "?3/);
    },
  ],
  "docs/guides/libraries.md": [
    DEPLOYED,
    async (project, page) => {
      const repository = await libraryWorld(project);
      addSettings(project, "Pulumi.dev.yaml", { mavenRepository: repository.url });
      await walkPage(project, page).finally(repository.close);
      expect(project.ambari.section("spark3-defaults")["spark.archives"]).toContain("/python-packages.zip#");
    },
  ],
  "docs/guides/submit-jobs.md": [DEPLOYED, walkPage],
  "docs/guides/failed-update.md": [
    NEW,
    async (project, page) => {
      await stopDuringCreation(project, "Ctrl-C");
      await walkPage(project, page, async (commands) => {
        if (!commands.includes("pulumi cancel")) return;
        project.set({ expectedApps: 3 });
        const killer = new AbortController();
        project.intercept((call, proceed) => (call.method === "PUT" && killer.abort(), proceed()));
        expect((await project.attempt(["up", "--yes"], { signal: killer.signal })).code).not.toBe(0);
        project.intercept();
      });
      expect(project.ambari.section("spark3-defaults")["spark.executor.instances"]).toBe("1");
      await expectSettled(project);
    },
  ],
};

// landing-zone.test.ts follows that guide, in its example's folder.
describe.concurrent("the manual", () => {
  test.for(PAGES.filter((page) => /^docs\/(tutorial|guides\/(?!landing-zone))/.test(page)))(
    "%s works as it is written",
    (page) => {
      const [start, walk] = WALKS[page];
      return start((project) => walk(project, page));
    },
  );
});
