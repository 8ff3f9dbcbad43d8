// The four rules, as the user can check them: from what Pulumi printed, and from what Azure has.
import { extendedBy } from "../support/arm-resources";
import { TOKEN } from "../support/arm-server";
import type { NotebookServers } from "../support/notebook-servers";
import { run as runProgram } from "../support/processes";
import { rolesOf, runRoleCommands } from "../support/role-administrator";
import { isCluster, type Run } from "./deletion-model-faults";
import type { Belonging, User } from "./deletion-model-user";
import { PERSON, type Settings } from "./deletion-model-walk";
import type { Project } from "./project";

/** How a preview says each thing. A change of its wording is made here. */
const SAYS = {
  clusterGoes: /Deletes the cluster|the cluster is deleted|pulumi up deletes it/,
  waits: /Waits up to/,
  notebooksGo: /So are the notebooks|notebooks (are|will be) (lost|not saved)/i,
  builtInTablesGo: /Tables in the built-in Hive metastore are lost/,
  tablesGo: /DELETED with its tables/,
  tablesStayBehind: /Tables stay behind/,
  lakeGoes: /DELETED with its data/,
  recordsGo: /spark-dns-records (delete|replace)/,
  accessChanges: /spark-data-access (update|delete)/,
  locksGo: /delete locks on .* are removed/,
  lakeClosesLater: /the lake stays open in this run/,
  workersGo: /the cluster shrinks/,
  restarts: /Restarts [^:\n]*|Servers that have to read them restart/g,
};

/** The names that cover each server, after the table in the page on updates. */
const SERVER_NAMES: [component: RegExp, names: RegExp][] = [
  [/^RESOURCEMANAGER/, /YARN|ResourceManagers/],
  [/^(NODEMANAGER|APP_TIMELINE_SERVER|HISTORYSERVER)/, /YARN/],
  [/^LIVY/, /Livy|Spark(?!')/],
  [/THRIFT/, /Thrift|Spark(?!')/],
  [/JOBHISTORY/, /Spark/],
  [/^HIVE/, /Hive/i],
];

const shortId = (id: string) => id.split("/").slice(-2).join("/");
const isListed = ({ listed }: Run, id: string) => listed.some((scope) => `${id}/`.startsWith(`${scope}/`));

/** Rule 1: nothing of the user's is gone, unless the run's preview said so. It remembers earlier runs. */
export function lossRule(project: Project, servers: NotebookServers, user: User) {
  /** A destroy does not read the stack file, so it keeps notebooks only if that setting is sure to be deployed. */
  let keepsNotebooks: boolean | undefined;
  /**
   * The one known limit. After a destroy or --replace has saved the notebooks and failed at the cluster's DELETE, a
   * destroy runs none of our code, unless an up came between. These are the notebooks that the limit does not excuse.
   */
  let ownedAtLastSave: Set<Belonging> | undefined;
  /** After a destroy, a stack starts anew, and no cluster is expected to see these. */
  const leftBehind = new Set<Belonging>();

  function wasSaid(run: Run, belonging: Belonging, skipsSave: boolean) {
    const { kind, holder } = belonging;
    const isDestroy = run.operation === "destroy";
    if (kind === "copy" || (isDestroy && kind !== "notebook")) return isListed(run, holder);
    if (kind === "file") return SAYS.lakeGoes.test(run.preview);
    if (kind === "table") return (isCluster(holder) ? SAYS.builtInTablesGo : SAYS.tablesGo).test(run.preview);
    if (!isDestroy) return skipsSave || SAYS.notebooksGo.test(run.preview) || SAYS.lakeGoes.test(run.preview);
    if ([...run.gone].some((id) => id.includes("/containers/") && isListed(run, id))) return true;
    const isBeyondUs = ownedAtLastSave !== undefined && !ownedAtLastSave.has(belonging);
    return isListed(run, holder) && (!keepsNotebooks || isBeyondUs);
  }

  /** A table in a database that the stack kept must be seen by each later cluster that has a metastore. */
  function unseenTables(run: Run) {
    const metastore = run.succeeded && project.cluster() && user.metastore();
    if (!metastore || isCluster(metastore)) return [];
    const tables = [...user.owned].filter((one) => one.kind === "table" && !leftBehind.has(one));
    const unseen = tables.filter(({ holder }) => holder !== metastore);
    for (const table of unseen) leftBehind.add(table);
    return SAYS.tablesStayBehind.test(run.preview) ? [] : unseen;
  }

  return async (run: Run, { keepNotebooks = false, skipsSave = false }) => {
    const [saved, onCluster] = [await user.savedText(), Object.values(servers.list()).join("\n")];
    const lost = [...user.owned].filter(({ kind, name, holder }) =>
      kind === "notebook" ? !(saved + onCluster).includes(name) : run.gone.has(holder),
    );
    const unsaid = lost.filter((belonging) => !wasSaid(run, belonging, skipsSave));
    for (const belonging of lost) user.owned.delete(belonging);

    if (run.operation === "destroy") for (const belonging of user.owned) leftBehind.add(belonging);
    if (run.operation.startsWith("up") && run.began) {
      keepsNotebooks = keepNotebooks && (run.succeeded || keepsNotebooks !== false);
      ownedAtLastSave = undefined;
    }
    const failedAtDelete = run.askedToDeleteCluster && ![...run.gone].some(isCluster);
    if (failedAtDelete && run.operation !== "up") ownedAtLastSave ??= new Set(user.owned);

    return [
      ...unsaid.map(({ name, holder, path }) => `${name} in ${path ?? shortId(holder)} is gone`),
      ...unseenTables(run).map(({ name }) => `${name} is in a metastore that the cluster no longer uses`),
      ...(SAYS.waits.test(run.preview) ? run.endedApps : []).map((id) => `${id} was ended, though a wait was promised`),
    ];
  };
}

/** Rule 2: nothing was deleted or restarted that the preview did not name. */
export function unnamedEffects(run: Run) {
  const { preview } = run;
  const sentences = preview.toLowerCase().split(/\n|\. /);
  function isNamed(id: string) {
    if (run.listed.includes(id)) return true;
    if (isCluster(id)) return SAYS.clusterGoes.test(preview);
    if (/\/containers\/.*\/roleassignments\/|\/locks\//.test(id)) return SAYS.accessChanges.test(preview);
    if (/privatednszones\/[^/]+\/a\//.test(id)) return SAYS.recordsGo.test(preview);
    return sentences.some((text) => /\bdelete/.test(text) && text.split(/[^\w-]+/).includes(id.split("/").at(-1)!));
  }
  const restarts = (preview.match(SAYS.restarts) ?? []).join();
  const isAnnounced = (server: string) =>
    restarts.includes("Servers that") || SERVER_NAMES.some(([one, names]) => one.test(server) && names.test(restarts));
  // To restart a client only writes its files.
  const restarted = [...new Set(run.restarted)].filter((name) => !name.endsWith("_CLIENT"));
  return [
    ...run.deleted.filter((id) => !isNamed(id)).map((id) => `${shortId(id)} was deleted`),
    ...restarted.filter((server) => !isAnnounced(server)).map((server) => `${server} was restarted`),
    ...(run.removedWorkers && !SAYS.workersGo.test(preview) ? ["workers were removed"] : []),
  ];
}

/** Rule 4: the roles, locks, jars and the lake's public access are as the settings say. It remembers what a destroy goes by. */
export function accessRule(project: Project, servers: NotebookServers, user: User) {
  const locked = () => project.arm.ofType("locks").map((lock) => extendedBy(lock).toLowerCase());
  let lockedBefore: string[] = [];
  let leavesRoles = false;

  async function hasJar() {
    const address = project.ambari.section("spark3-defaults")["spark.jars"] ?? "";
    const [, fileSystem, path] = /^abfss:\/\/(.*?)@.*?\/(.*)/.exec(address) ?? [];
    const headers = { authorization: `Bearer ${TOKEN}`, "x-ms-version": "2021-08-06" };
    return path !== undefined && (await fetch(`${servers.lake.url}/${fileSystem}/${path}`, { headers })).ok;
  }

  async function afterUp({ protectData, hiveMetastore, lakeAccess, assignRoles, jars, privateData }: Settings) {
    const isClosed = project.arm.ofType("storageAccounts").at(-1).publicNetworkAccess === "Disabled";
    const fileSystem = project.arm.ofType("containers").at(-1).id;
    const data = [fileSystem.toLowerCase(), ...(hiveMetastore && project.cluster() ? [user.metastore()] : [])];
    const roles = rolesOf(project, PERSON).filter((role) => role.endsWith(fileSystem));
    const wanted = ((lakeAccess ?? []) as { access: string }[]).map(
      ({ access }) => `${access === "read" ? "Reader" : "Contributor"} on ${fileSystem}`,
    );
    return [
      ...data.filter((id) => locked().includes(id) !== !!protectData).map((id) => `${shortId(id)} has the wrong lock`),
      ...(assignRoles !== false && roles.join() !== wanted.join() ? [`lakeAccess gives [${roles}]`] : []),
      ...(project.cluster() && (await hasJar()) !== !!jars ? ["the cluster's jars are not those of the settings"] : []),
      ...(isClosed !== !!privateData ? [`the lake is ${isClosed ? "closed" : "open"}`] : []),
    ];
  }

  return async (run: Run, settings: Settings) => {
    const isUp = run.operation.startsWith("up");
    const mayWriteRoles = isUp ? settings.assignRoles !== false : !leavesRoles;
    if (isUp && run.began) leavesRoles = settings.assignRoles === false && (run.succeeded || leavesRoles);
    const unlocked = SAYS.locksGo.test(run.preview) ? [] : lockedBefore.filter((id) => !locked().includes(id));
    lockedBefore = locked();
    return [
      ...unlocked.map((id) => `${shortId(id)} lost its lock`),
      ...(run.wroteRoles && !mayWriteRoles ? ["a role was assigned or deleted, with assignRoles: false"] : []),
      ...(isUp && run.succeeded
        ? await afterUp(SAYS.lakeClosesLater.test(run.preview) ? { ...settings, privateData: false } : settings)
        : []),
    ];
  };
}

/** Each error, up to the next message, resource or heading. */
export const errorOf = ({ output }: Run) =>
  (output.match(/^ *error: .*(\n(?! *(error|warning): | {2}\S+ \(.*\):$|\w).*)*/gm) ?? []).join("\n").trim();

/** A command on a line of its own, or one in a sentence, where only flags and quoted words can be told from the prose. */
const COMMAND =
  /^ +pulumi (?:state|stack|config|refresh|cancel) .*[^.\n]$|pulumi (?:refresh|cancel|state \w+|config (?:set \S+ [^\s,.]+|rm \w+))(?: --stack dev| --[\w-]+| '[^']*')*/gm;

/**
 * For rule 3: does what a failed run's error says. Gives what was done, and the variables for the next `up`. To go on
 * without a save is the last resort.
 */
export async function followError(run: Run, project: Project, user: User, refresh: () => Promise<unknown>) {
  const [error, { rules }] = [errorOf(run), project.arm];
  const done: string[] = runRoleCommands(project, error);
  for (const [command, name] of error.matchAll(/az lock delete --ids '?\S+\/locks\/(\w+)'?/g)) {
    rules.locks = rules.locks.filter((lock) => lock.name !== name);
    done.push(command);
  }
  // Azure's own refusal gives no command. A lock is a fault, and here it stops.
  if (error.includes("ScopeLocked") && rules.locks.splice(0).length > 0) done.push("remove the locks");
  if (project.ambari.apps.some(({ id, state }) => state === "RUNNING" && error.includes(id))) {
    user.acts["end the apps"]();
    done.push("end the apps");
  }
  if (/az resource delete --ids '\S+\/clusters\//.test(error)) {
    await user.acts["delete the cluster"]();
    done.push("az resource delete");
  }
  if (error.includes("gatewayPassword") && (await user.correctPassword())) done.push("correct gatewayPassword");
  const commands = (error.match(COMMAND) ?? []).map((text) => text.trim()).filter((text) => !text.includes("--secret"));
  for (const command of new Set(commands)) {
    const env = { ...project.env, PULUMI_SKIP_CONFIRMATIONS: "true" };
    if (/^pulumi refresh( --stack dev| --yes)*$/.test(command)) await refresh();
    else await runProgram("sh", ["-c", command], { cwd: project.folder, env });
    done.push(command);
  }
  // No address is taken from an error: every client stays on the local servers.
  const offered = [...error.matchAll(/(HDINSIGHT_SPARK_\w+)(?<!_URL)=([\w,-]*\w)/g)];
  const harmless = offered.filter(([, name]) => !name.includes("_SKIP_"));
  const taken = done.length + harmless.length > 0 ? harmless : offered;
  done.push(...new Set(taken.map(([assignment]) => assignment)));
  if (done.length === 0 && error.includes("pulumi up")) done.push("nothing but pulumi up");
  return { done, variables: Object.fromEntries(taken.map(([, name, value]) => [name, value])) };
}
