import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** These change the environment or Pulumi's runtime, so each gets a process. The others share workers, which is faster. */
const ISOLATED = ["component/*", "cli/progress-bar", "clients/sign-in", "released/stored"].map(
  (name) => `test/${name}.test.ts`,
);

/** These start the command many times. They run with the long tests, which keeps `npm test` under a minute. */
const SPAWNING = [
  "adopt",
  "advise",
  "app-kinds",
  "check-files",
  "commands",
  "compare",
  "existing-cluster",
  "gateway-users",
  "preview",
  "prices",
  "suggested-commands",
  "switched-off",
  "verify",
]
  .map((name) => `test/cli/${name}.test.ts`)
  .concat("test/released/json-fields.test.ts");

/** These take several seconds each. */
const SLOWER = [
  "docs/examples",
  "released/surface",
  "tools/advise/advice/no-harm",
  "tuning/app-kinds",
  "tuning/burst-queue",
  "tuning/gateway-users",
].map((name) => `test/${name}.test.ts`);

const quick = { testTimeout: 60_000, maxWorkers: Math.max(2, availableParallelism() - 1) };
const slow = { testTimeout: 900_000, hookTimeout: 900_000, maxConcurrency: 2, fileParallelism: false };
/** Pulumi and npm often wait, so one file at a time leaves cores idle. */
const onEngine = { ...slow, globalSetup: "test/engine/pulumi-cli.ts", fileParallelism: true, maxWorkers: 2 };

export default defineConfig({
  test: {
    globalSetup: "test/support/scratch-root.ts",
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/{engine,long,package,sdk,yarn}/**", ...ISOLATED, ...SPAWNING, ...SLOWER],
          isolate: false,
          ...quick,
        },
      },
      { test: { name: "unit-isolated", include: ISOLATED, ...quick } },
      {
        test: {
          name: "long",
          include: ["test/long/*.test.ts", ...SPAWNING, ...SLOWER],
          ...quick,
          testTimeout: slow.testTimeout,
        },
      },
      { test: { name: "engine", include: ["test/engine/*.test.ts"], ...onEngine } },
      { test: { name: "package", include: ["test/package/*.test.ts"], ...onEngine } },
      { test: { name: "sdk", include: ["test/sdk/*.test.ts"], ...slow } },
      { test: { name: "yarn", include: ["test/yarn/*.test.ts"], ...slow } },
    ],
  },
});
