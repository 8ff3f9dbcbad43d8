// The ids and names of the resources below a cluster, as values that `lifecycle/` can carry.
import * as pulumi from "@pulumi/pulumi";
import { derivedName, nameOf } from "../../lifecycle/arm-id";
import type { FileSystem, Foundation } from "../../lifecycle/foundation";
import type { Libraries } from "../../lifecycle/libraries";
import { SettingsError } from "../../problems/settings-error";
import type { Settings } from "../../settings/parse-settings";
import { ownLakeScriptProblems } from "../../settings/values/script-actions";
import { late, withoutStackTrace } from "../inputs";
import type { Identity } from "./identity";
import type { Network } from "./network";
import type { Placement } from "./placement";
import type { Lake } from "./storage";

/** Within its group a stack keeps its cluster's name, and so its addresses, even if the stack is renamed. */
function defaultName({ unique, resourceGroupId, state }: Placement): pulumi.Output<string> {
  return pulumi.all([unique, resourceGroupId]).apply(async ([digits, group]) => {
    const last = (await state).accepted?.clusterId;
    return last?.toLowerCase().startsWith(`${group.toLowerCase()}/`)
      ? nameOf(last)
      : derivedName(digits, pulumi.getStack());
  });
}

/** The name that we derive for a lake is not known when the settings are checked. */
function checkedLake(lake: Lake, scriptActions: Settings["scriptActions"]): Lake {
  if (!lake.account || scriptActions.length === 0) return lake;
  const host = lake.host.apply((known) =>
    withoutStackTrace(() => {
      const problems = ownLakeScriptProblems(scriptActions, known.split(".")[0]);
      if (problems.length > 0) throw new SettingsError(problems);
      return known;
    }),
  );
  return { ...lake, host };
}

export function foundationOf(
  placement: Placement,
  {
    lake,
    identity,
    network,
    databases,
    scriptActions = [],
    libraries,
  }: {
    lake: Lake;
    identity: Identity;
    network?: Network;
    databases: Foundation["databases"];
    scriptActions?: Settings["scriptActions"];
    libraries: Libraries;
  },
): Foundation {
  const { resourceGroupId, commonArgs, cloud } = placement;
  const fileSystem = ({ accountId, host, name }: FileSystem<pulumi.Output<string>>): FileSystem => ({
    accountId: late(accountId),
    host: late(host),
    name: late(name),
  });
  return {
    resourceGroupId: late(resourceGroupId),
    location: late(commonArgs.location),
    defaultName: late(defaultName(placement)),
    identityId: late(identity.id),
    subnetId: network && late(network.subnetId),
    sqlSuffix: late(cloud.sqlSuffix),
    databases,
    lake: fileSystem(checkedLake(lake, scriptActions)),
    further: lake.additional.map(fileSystem),
    libraries: Object.values(libraries).map(({ addresses }) => addresses),
  };
}
