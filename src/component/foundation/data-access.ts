// Declares the step for `lakeAccess` and `protectData`.
import * as pulumi from "@pulumi/pulumi";
import { nameOf } from "../../lifecycle/arm-id";
import type { Settings } from "../../settings/parse-settings";
import type { DataAccessInputs } from "../../steps/data-access";
import { Step } from "../engine/step-resource";
import { toInputs } from "../inputs";
import type { Servers } from "./databases";
import type { Placement } from "./placement";
import { fileSystemOf } from "./roles";
import type { Lake } from "./storage";

/**
 * The locks are on the file system and the database. Azure then deletes nothing that holds them either. On the account
 * or the server, a lock would also hold the identity's role, the firewall rules and the private endpoints.
 */
export function createDataAccess(
  placement: Placement,
  settings: Settings,
  lake: Lake,
  servers: Servers,
): Promise<Step[]> {
  const { name, parent, steps: provider, access, afterChecksOptions } = placement;
  const { lakeAccess, assignRoles, protectData } = settings;
  const fileSystem = fileSystemOf(lake);
  const server = toInputs(servers.databases.hiveMetastore?.serverId);
  const metastore = server === undefined ? [] : [pulumi.interpolate`${server}/databases/hive`];
  const inputs: Record<keyof DataAccessInputs, unknown> = {
    fileSystem,
    lakeAccess: toInputs(lakeAccess),
    assignRoles,
    locks: protectData ? [fileSystem, ...metastore] : [],
    access,
  };
  return placement.state.then(
    async ({ dataAccess: stored }) => {
      // Once there, the step stays: its deletion stands for a destroy, which keeps the locks.
      if (!stored && !protectData && lakeAccess.length === 0) return [];
      const dependsOn = pulumi
        .output(afterChecksOptions.dependsOn)
        .apply(async () => (protectData ? servers.ready : []));
      const step = new Step("DataAccess", `${name}-data-access`, inputs, {
        parent,
        provider,
        dependsOn,
        additionalSecretOutputs: ["access"],
      });
      const unlocked = protectData ? [] : (stored?.locked ?? []).map(nameOf);
      if (unlocked.length > 0)
        await pulumi.log.warn(`protectData is off, so the delete locks on ${unlocked.join(", ")} are removed.`, parent);
      return [step];
    },
    // Every other resource reports it.
    () => [],
  );
}
