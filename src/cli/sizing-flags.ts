// The sizing settings of a stack, as flags.
import { isMap } from "../input/deferred";
import { refuse, SettingsError } from "../problems/settings-error";
import { firstFew, quote } from "../problems/wording";
import { checkSettings, type ValidatedSettings } from "../settings/check-settings";
import { AS_NOTED, SIZE_KEYS, tunesOnly } from "../settings/existing-cluster";
import { flatten } from "../settings/values/sections";
import type { KindPlan } from "../sizing/kind-plans";
import type { Plan } from "../sizing/plan";
import { argumentsOf } from "../stack/stack-config";
import type { Call, Flag } from "./command-line";
import { chosenStack, configWarningsOf } from "./stack-flags";

/** Each can also be given under its setting's name, as in --worker-count. */
export const SIZING_FLAGS = {
  vm: { setting: "workerVmSize", value: "SIZE", help: "The workers' VM size. Default: E8_v3." },
  workers: { setting: "workerCount", value: "N", help: "The number of workers. Default: 4." },
  apps: { setting: "expectedApps", value: "N", help: "Apps that run at once. Default: 4." },
  "burst-queue": { setting: "burstQueue", help: "Add a YARN queue in which one job may borrow all idle room." },
  workload: { setting: "workload", value: "NAME", help: "io-heavy, complex, joins, genomics or streaming." },
  python: { setting: "python", help: "Make room for Python workers." },
  "tasks-per-core": {
    setting: "tasksPerCore",
    value: "N",
    help: "Task slots for each core: 1 for work bound by CPU. Default: 2.",
  },
  "executor-memory": { setting: "executorMemory", value: "SIZE", help: "Set the executor heap yourself, such as 6g." },
  "executor-cores": { setting: "executorCores", value: "N", help: "Set an executor's cores yourself." },
  "driver-memory": { setting: "driverMemory", value: "SIZE", help: "Set the driver heap yourself." },
  sizing: {
    setting: "sizing",
    value: "RULE",
    help: "fit (the default) for executors that YARN can grant, or guide for Microsoft's formula.",
  },
  "yarn-memory": { setting: "workerYarnMemory", value: "SIZE", help: "YARN's memory on each worker." },
  "vm-cores": { setting: "workerVmSpec.cores", value: "N", help: "A worker's cores, for a VM size that is not known." },
  "vm-memory-gib": {
    setting: "workerVmSpec.memoryGiB",
    value: "N",
    help: "A worker's memory, for a VM size that is not known.",
  },
  "min-workers": { setting: "autoscale.minWorkers", value: "N", help: "The fewest workers under autoscale." },
  "max-workers": { setting: "autoscale.maxWorkers", value: "N", help: "The most workers under autoscale." },
  conf: { value: "KEY=VALUE", repeats: true, help: "A Spark property. May be repeated." },
  "yarn-conf": { value: "KEY=VALUE", repeats: true, help: "A yarn-site property. May be repeated." },
} satisfies Record<string, Flag>;

export function pairsOf(call: Call, flag: string): [string, string][] {
  return call.all(flag).map((pair) => {
    const at = pair.indexOf("=");
    return at > 0
      ? [pair.slice(0, at), pair.slice(at + 1)]
      : refuse(`--${flag}`, 'needs a "=" between the name and the value. See --help.');
  });
}

const withPairs = (map: unknown, pairs: [string, string][]): Record<string, unknown> =>
  Object.fromEntries([...(isMap(map) ? flatten(map) : []), ...pairs]);

/** A kind in `apps` has settings with the names of the stack's, and no flag stands for those. */
const outsideKinds = (pattern: string): RegExp =>
  new RegExp(String.raw`(?<!apps(?:\.[\w-]+|\["[\w-]+"\])\.)${pattern}`, "g");

/** Runs a check, and words its problems with the flags that stand for the settings in them. */
export function inFlagTerms<T>(flags: Record<string, Flag>, check: () => T): T {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    const named = Object.entries(flags).flatMap(([flag, { setting }]) =>
      setting ? [[setting, `--${flag}`] as const] : [],
    );
    const phrases: [from: string | RegExp, to: string, applies: unknown][] = [
      ...named.map(([setting, flag]): [RegExp, string, boolean] => [
        outsideKinds(setting.replace(".", "\\.")),
        flag,
        /[A-Z.]/.test(setting),
      ]),
      ["workerVmSpec to its { cores, memoryGiB }", "--vm-cores and --vm-memory-gib", flags.vm],
      [outsideKinds(String.raw`sparkDefaults\["(.*?)"\]`), "--conf $1", flags.conf],
      [/job\.conf\["(.*?)"\]/g, "$1", true],
    ];
    const reword = (text: string): string =>
      phrases.reduce((rest, [from, to, applies]) => (applies ? rest.replaceAll(from, to) : rest), text);
    throw new SettingsError(
      error.problems.map(({ key, message }) => ({
        key: new Map(named).get(key) ?? reword(key),
        message: reword(message),
      })),
    );
  }
}

export const SWITCHED_OFF = "The stack is switched off (running: false). This answer is for when it runs again.";

/** The stack's settings if one is named, with the given flags and then `forced` on top. `notes` are the warnings about the input itself. */
export function settingsFrom(
  call: Call,
  flags: Record<string, Flag>,
  forced: object = {},
): ValidatedSettings & { stack?: string; notes: string[] } {
  const stack = chosenStack(call);
  const raw = stack ? argumentsOf(stack) : {};
  const given = Object.entries(flags).filter(([flag]) => call.one(flag) !== undefined);
  const notes = [...(stack?.warnings ?? [])];
  // A question about another size of an existing cluster changes what was noted of it.
  if (tunesOnly(raw) && flags.vm && call.one("vm") !== undefined) raw.notedSize ??= {};
  const size = tunesOnly(raw) && isMap(raw.notedSize) ? raw.notedSize : raw;
  if (size.autoscale && call.one("workers") !== undefined && flags.workers) {
    notes.push("--workers asks about a fixed size, so the stack's autoscale is left out.");
    delete size.autoscale;
  }
  if (isMap(raw.apps) && call.one("apps") !== undefined && flags.apps) {
    notes.push("--apps asks about apps that are all alike, so the kinds in the stack's apps are left out.");
    delete raw.apps;
  }
  // A range replaces a schedule.
  if (isMap(raw.autoscale) && raw.autoscale.schedule && call.one("max-workers")) delete raw.autoscale;
  if (call.one("vm") !== undefined) {
    delete raw.workerVmSpec;
    if (size !== raw && isMap(size.configurations)) delete size.configurations["yarn-site"];
  }
  for (const [flag, { setting }] of given) {
    if (setting === undefined) continue;
    const [key = "", field] = setting.split(".");
    const owner = SIZE_KEYS.includes(key) ? size : raw;
    owner[key] = field ? { ...(owner[key] as object), [field]: call.one(flag) } : call.one(flag) || " ";
  }
  if (call.one("conf")) raw.sparkDefaults = withPairs(raw.sparkDefaults, pairsOf(call, "conf"));
  if (call.one("yarn-conf")) {
    const sections = isMap(raw.configurations) ? raw.configurations : {};
    raw.configurations = { ...sections, "yarn-site": withPairs(sections["yarn-site"], pairsOf(call, "yarn-conf")) };
  }
  const checked = inFlagTerms(stack ? Object.fromEntries(given) : flags, () => checkSettings({ ...raw, ...forced }));
  if (!checked.settings.running) notes.unshift(SWITCHED_OFF);
  if (tunesOnly(raw)) notes.unshift(AS_NOTED);
  // Flags alone describe no head nodes, logins or network to warn about.
  const warnings = stack ? [...configWarningsOf(stack), ...checked.warnings] : checked.plan.warnings;
  return { ...checked, warnings: [...notes, ...warnings], notes, stack: stack?.stack };
}

const MOST_KINDS_NAMED = 20;

/** The kind that --app names. `plan` is the stack's, if there is one. */
export function chosenKind(call: Call, plan: Plan | undefined): KindPlan | undefined {
  const name = call.one("app");
  if (name === undefined) return undefined;
  const fault = (text: string): never => refuse("--app", `${quote(name)} ${text}`);
  if (!plan) return fault("names a kind in a stack's apps, and no stack is given. Add --stack NAME, or leave it out.");
  if (!plan.apps) return fault("names a kind, and the stack does not set apps. Leave it out.");
  const names = plan.apps.map((kind) => kind.name);
  return (
    plan.apps.find((kind) => kind.name === name) ??
    fault(`is not a kind in the stack's apps. Use one of: ${firstFew(names, MOST_KINDS_NAMED)}.`)
  );
}
