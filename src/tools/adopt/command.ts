// The `adopt` command.
import { existsSync } from "node:fs";
import { relative } from "node:path";
import { isatty } from "node:tty";
import { stringify } from "yaml";
import { type Call, type Command, type Flag, say } from "../../cli/command-line";
import { inFlagTerms, SIZING_FLAGS } from "../../cli/sizing-flags";
import { cliCloudName, signInFrom, usesCli } from "../../clients/arm/sign-in";
import { PASSWORD_VARIABLE, PROCESS_CONTEXT } from "../../clients/connect";
import { readTextFile, writeTextFile } from "../../input/text-file";
import { nameOf } from "../../lifecycle/arm-id";
import { refuse } from "../../problems/settings-error";
import { quote } from "../../problems/wording";
import { page } from "../../report/layout";
import { cloudNamed, cloudOfCli } from "../../settings/clouds";
import { LOGIN } from "../../settings/existing-cluster";
import { CLUSTER_SETTINGS } from "../../settings/groups/cluster-settings";
import { SIZING_SETTINGS } from "../../settings/groups/sizing-settings";
import { GUID, tidyId } from "../../settings/values/resource-ids";
import { parseOrRefuse } from "../../settings/values/schemas";
import { vmSpec } from "../../settings/values/vm-size";
import { findProject, stackFileCandidates } from "../../stack/project-file";
import { adoptCluster, type AdoptionRequest } from "./adopt-cluster";
import { adoptionBlocks } from "./adoption-text";
import { CLUSTER_ID, CLUSTER_NAME, readDescription } from "./cluster-description";

/** Where the stack's file goes. Refuses one that exists, under any extension, unless `overwrite` is set. */
function newStackPath(stack: string, overwrite: boolean, folder = process.cwd()): string {
  if (!/^(\w[\w.-]*\/){0,2}\w[\w.-]{0,99}$/.test(stack))
    refuse("--stack", `${quote(stack)} is no stack name. Use up to 100 letters, digits and _ . -`);
  const project = findProject(folder);
  const candidates = stackFileCandidates(stack, project, folder);
  const found = candidates.find((path) => existsSync(path));
  if (found && !overwrite) {
    const fix = "Name another stack with --stack, or add --force to replace the file and every secret in it.";
    refuse(relative(folder, found), `exists already, so nothing was written. ${fix}`);
  }
  return relative(folder, found ?? candidates.find((path) => project ?? path.endsWith(".yaml"))!);
}

export function stackFileText(path: string, comment: string, config: Record<string, unknown>): string {
  if (path.endsWith(".json")) return `${JSON.stringify({ config }, undefined, 2)}\n`;
  // Pulumi reads YAML 1.1, where a bare `no` or `08:00` is no text.
  return `# ${comment}\n${stringify({ config }, { version: "1.1", lineWidth: 0, aliasDuplicateObjects: false })}`;
}

const SIZE_FLAGS = {
  apps: { setting: "expectedApps", value: "N", help: "The Spark apps that run at once. Default: 4." },
  "vm-cores": SIZING_FLAGS["vm-cores"],
  "vm-memory-gib": SIZING_FLAGS["vm-memory-gib"],
} satisfies Record<string, Flag>;

/** A portal's address goes on with the name of a page, and may have its slashes escaped. */
const ID_IN_PORTAL = /^https:\/\/.*?(\/subscriptions\/.*?\/clusters\/[^/?#]+)/i;

function idFrom(typed: string, { one }: Call): string {
  const [group, subscription] = [one("group"), one("subscription")];
  if (CLUSTER_NAME.test(typed)) {
    if (group === undefined)
      refuse("--group", `is missing. Name the resource group of ${typed}, or give its resource id.`);
    const chosen = subscription ?? process.env.ARM_SUBSCRIPTION_ID;
    if (!RegExp(`^${GUID}$`, "i").test(chosen ?? "")) {
      const fault = chosen ? `${quote(chosen)} is not a subscription's id` : "is missing";
      refuse("--subscription", `${fault}. Find the id with: az account show --query id`);
    }
    const id = `/subscriptions/${chosen}/resourceGroups/${group}/providers/Microsoft.HDInsight/clusters/${typed}`;
    return CLUSTER_ID.test(id) ? id : refuse("--group", `${quote(group)} is not allowed. Use a resource group's name.`);
  }
  const id = tidyId(ID_IN_PORTAL.exec(typed.replace(/%2F/gi, "/"))?.[1] ?? typed);
  if (!CLUSTER_ID.test(id) || !CLUSTER_NAME.test(nameOf(id))) {
    // What comes before an @ in an address may be a password.
    const shown = quote(typed.replace(/(?<=\/\/)[^/#]*@/, ""));
    const fix = "Give its resource id, its address in the Azure portal, or its name with --group and --subscription.";
    refuse("CLUSTER", `${shown} names no HDInsight cluster. ${fix} For a saved file, use --from FILE.`);
  }
  if ((group ?? subscription) !== undefined)
    refuse(group === undefined ? "--subscription" : "--group", "is given beside a resource id. Remove it.");
  return id;
}

/** The cloud of a portal's address, or else the one that azure-native would choose. */
function environmentFor(typed: string, { env } = process): string {
  if (/^https:\/\/portal\.azure\.us\//i.test(typed)) return "usgovernment";
  if (/^https:\/\/portal\.azure\.cn\//i.test(typed)) return "china";
  const name = env.ARM_ENVIRONMENT || env.AZURE_ENVIRONMENT;
  return (!name && usesCli(signInFrom(undefined, env)) ? cloudOfCli(cliCloudName(env)) : cloudNamed(name)).name;
}

function sourceFrom(call: Call): AdoptionRequest["source"] {
  const [typed, file] = [call.words[0]?.trim(), call.one("from")];
  if (file === undefined) {
    if (!typed) refuse("CLUSTER", "is missing. Give a resource id, a name with --group, or --from FILE.");
    return { id: idFrom(typed, call), environment: environmentFor(typed) };
  }
  if ((typed ?? call.one("group") ?? call.one("subscription")) !== undefined)
    refuse("--from", "is given beside a cluster's name, group or subscription. Keep one of the two.");
  if (file === "-" && call.one("password-stdin") === "true")
    refuse("--password-stdin", `and --from - both read standard input. Put the password in ${PASSWORD_VARIABLE}.`);
  return { saved: readDescription(file) };
}

function passwordFrom(call: Call): string | undefined {
  if (call.one("entra") === "true") {
    const other = ["user", "password-stdin"].find((name) => ![undefined, "false"].includes(call.one(name)));
    return other && refuse(`--${other}`, "is given beside --entra. Keep one of the two.");
  }
  if (call.one("password-stdin") !== "true") return process.env[PASSWORD_VARIABLE] || undefined;
  if (isatty(0))
    refuse("--password-stdin", `would show what you type. Pipe the password in, or set ${PASSWORD_VARIABLE}.`);
  const password = readTextFile("-").replace(/\r?\n$/, "");
  return password || refuse("--password-stdin", "found nothing on standard input. Pipe the gateway password in.");
}

function requestFrom(call: Call): AdoptionRequest {
  const { expectedApps: apps } = SIZING_SETTINGS;
  const { gatewayUsername: user } = CLUSTER_SETTINGS;
  const spec = { cores: call.one("vm-cores"), memoryGiB: call.one("vm-memory-gib") };
  const hasSpec = (spec.cores ?? spec.memoryGiB) !== undefined;
  return {
    source: sourceFrom(call),
    successor: call.one("successor") === "true",
    expectedApps: parseOrRefuse("--apps", apps.schema, call.one("apps") ?? apps.default),
    workerVmSpec: hasSpec ? inFlagTerms(SIZE_FLAGS, () => parseOrRefuse("workerVmSpec", vmSpec, spec)) : undefined,
    gatewayUsername: parseOrRefuse("--user", LOGIN.gatewayUsername, call.one("user") ?? user.default) as string,
    gatewayPassword: passwordFrom(call),
    entra: call.one("entra") === "true",
  };
}

const NO_PROJECT = "This folder is in no Pulumi project. Move the file beside the Pulumi.yaml of one before you go on.";

export const command: Command = {
  usage: "adopt (CLUSTER | --from FILE) [--apps N] [--successor] [options]",
  about:
    "Reads a cluster that you already have, compares what your apps get today with what they would get once it is tuned, " +
    "and writes a stack file that tunes it. It changes nothing in Azure, and needs only the Reader role. CLUSTER is " +
    "a resource id, an address in the Azure portal, or a name with --group. For the live settings, put the gateway " +
    `password in ${PASSWORD_VARIABLE}. It is never written to a file. For a cluster with Entra ID users, add --entra.`,
  flags: {
    group: { setting: "resourceGroup", value: "NAME", help: "The resource group of a cluster given by name." },
    subscription: { value: "ID", help: "The subscription of a cluster given by name. Default: ARM_SUBSCRIPTION_ID." },
    from: { value: "FILE", help: "Read the output of az hdinsight show, or ARM's JSON, and do not ask Azure." },
    successor: {
      help: "Write a stack that creates a new cluster like this one, on the same storage, network and metastore.",
    },
    stack: {
      value: "NAME",
      help: "Write Pulumi.NAME.yaml. Default: the cluster's name, plus -successor with --successor.",
    },
    force: { help: "Replace that file if it exists, and every secret in it." },
    user: { setting: "gatewayUsername", value: "NAME", help: "The gateway's user. Default: admin." },
    "password-stdin": { help: "Read the gateway password from standard input." },
    entra: { help: "Sign in to the gateway as whoever is signed in to Azure, instead of with a password." },
    ...SIZE_FLAGS,
  },
  maxWords: 1,
  exitCodes: {
    0: "The stack file was written.",
    1: "The options are wrong, the cluster could not be read or is not supported, or the stack file exists already or could not be written.",
  },
  examples: [
    "adopt contoso-spark --group analytics --subscription $ID",
    "adopt --from cluster.json --apps 3 --stack prod",
    "adopt --from cluster.json --successor",
  ],
  async run(call) {
    const request = requestFrom(call);
    const { source, successor } = request;
    const name = nameOf("saved" in source ? source.saved.id : source.id).toLowerCase();
    const stack = call.one("stack") ?? (successor ? `${name}-successor` : name);
    const overwrite = call.one("force") === "true";
    const path = newStackPath(stack, overwrite);

    const clock = { ...PROCESS_CONTEXT.clock, say };
    const adoption = await adoptCluster({ ...PROCESS_CONTEXT, clock }, request).catch((error: unknown) =>
      inFlagTerms(SIZE_FLAGS, () => {
        throw error;
      }),
    );
    const { checked, ...found } = adoption;
    const comment = successor
      ? `A new cluster like ${name}. Before pulumi up, read "A successor" in docs/reference/adopt.md of hdinsight-spark.`
      : `Tunes ${name}, and does not own it. notedSize records its size for the commands that do not ask Azure.`;
    writeTextFile(path, stackFileText(path, comment, adoption.config), overwrite);

    const warnings = [...checked.warnings, ...(findProject(process.cwd()) ? [] : [NO_PROJECT])];
    const secrets = checked.missing.map(({ commands }) => commands[0]!);
    // A successor's pulumi up may have to wait, so it is not among the lines to paste.
    const next = [
      `pulumi stack select --create ${stack}`,
      ...secrets,
      "pulumi preview",
      ...(successor ? [] : ["pulumi up"]),
    ];
    return {
      data: { ...found, stack, path, plan: checked.plan, warnings, next },
      text: page(adoptionBlocks(adoption, path, next, warnings), call.emphasis),
      written: [path],
    };
  },
};
