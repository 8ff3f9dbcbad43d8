import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { TEAM } from "../support/mixes";
import { cli, scratchFolder } from "../support/processes";

const stackWith = (apps: object) =>
  join(scratchFolder({ "Pulumi.team.yaml": stringify({ config: { workerCount: 8, apps } }) }), "Pulumi.team.yaml");
const file = stackWith(TEAM);

describe.concurrent("kinds of app in the command", () => {
  test("size prints a kind's queue and sizes for Livy", async () => {
    const { stdout } = await cli(["size", "--config", file, "--app", "clicks", "--format", "livy"]);
    expect(JSON.parse(stdout)).toMatchObject({
      queue: "clicks",
      numExecutors: 1,
      conf: { "spark.sql.shuffle.partitions": "4" },
    });
  });

  test("size names the kinds for one that is not there", async () => {
    const { code, stderr } = await cli(["size", "--config", file, "--app", "nighty"]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/--app: "nighty".*clicks,\s+nightly,\s+notebooks/s)]);
  });

  test("size says that --app needs a stack with kinds", async () => {
    expect((await cli(["size", "--app", "4"])).stderr).toMatch(/--app: "4" names a kind.*Add\s+--stack\s+NAME/s);
  });

  test("compare has a line for each kind, and only the values that change", async () => {
    const { stdout } = await cli(["compare", file, stackWith({ ...TEAM, clicks: { ...TEAM.clicks, slots: 8 } })]);
    expect(stdout).toMatch(/\* +clicks +1 app: 1 × 4 cores.* 1 app: 2 × 4 cores/);
    expect(stdout).not.toContain("readaheadqueue");
  });
});
