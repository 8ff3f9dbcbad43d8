// What a user and a hostile Azure do, from a seed alone. A longer walk starts with the shorter one.
import { createHash } from "node:crypto";
import { DEPLOYER } from "../support/entra";
import { PASSWORD } from "../support/logins";
import { LAKE } from "../support/scenarios";
import type { Fault } from "./deletion-model-faults";
import type { Act } from "./deletion-model-user";

export type Operation = "up" | "up --replace" | "refresh" | "destroy";
export type Settings = Record<string, unknown>;

/** The user acts, edits the stack, and then runs Pulumi. */
export interface Step {
  acts: Act[];
  edit: Settings;
  operation: Operation;
  fault?: Fault;
}

type Weights<T extends string> = Partial<Record<T, number>>;

const AT_A_DELETION: Weights<Fault> = {
  "500 at the cluster's DELETE": 12,
  "kill before the cluster's DELETE": 2,
  "kill after the cluster's DELETE": 2,
  "500 at every other DELETE": 1,
  "kill after a write to the lake": 1,
};
const BEFORE_A_DELETION: Weights<Fault> = {
  "502 from the gateway": 4,
  "502 from Ambari": 2,
  "502 from YARN": 1,
  "500 from Jupyter": 1,
  "500 from the lake": 1,
  "500 from ARM": 1,
  "no quota": 1,
};
const AT_A_CREATION: Weights<Fault> = {
  "500 at the cluster's PUT": 1,
  "kill after the cluster's PUT": 2,
  "a failed creation": 1,
  "no quota": 1,
};
const AT_AN_UPDATE: Weights<Fault> = {
  "502 from Ambari": 1,
  "kill after a write to Ambari": 2,
  "500 from ARM": 1,
  "a failed operation": 1,
};

const WORK: Weights<Act> = {
  "write a notebook": 0.8,
  "write a note": 0.3,
  "create a table": 0.6,
  "write a file": 0.3,
  "copy a database": 0.25,
  "end the apps": 0.4,
  "start a short app": 0.6,
  "start a long app": 0.1,
};
const IN_THE_PORTAL: Weights<Act> = {
  "reset the password, and put it in the stack": 3,
  "reset the password": 1,
  "delete the cluster": 3,
  "fail an operation": 2,
  "lock the cluster": 2,
  "lock the resource group": 1,
};

/** Each edit moves between two values, so that a second one takes the first back. */
const VALUES = {
  running: [true, false],
  workerVmSize: ["Standard_E4ads_v5", "Standard_E8ads_v5"],
  hiveMetastore: [undefined, true],
  ambariDatabase: [undefined, true],
  privateLink: [undefined, true],
  keepNotebooks: [undefined, true],
  drainMinutes: [undefined, 0],
  workerCount: [3, 4],
  expectedApps: [2, 3],
  configurations: [undefined, { "yarn-site": { "yarn.log-aggregation.retain-seconds": "86400" } }],
};
const DELETING = { running: 11, generation: 3, workerVmSize: 2, hiveMetastore: 5, ambariDatabase: 1, privateLink: 2 };
const IN_PLACE = { workerCount: 2, expectedApps: 1, configurations: 2, keepNotebooks: 2, drainMinutes: 1, password: 2 };

function dice(seed: number) {
  let count = 0;
  const random = () => createHash("sha256").update(`${seed} ${count++}`).digest().readUInt32BE() / 2 ** 32;
  const chance = (share: number) => random() < share;
  return {
    chance,
    some: <T extends string>(shares: Weights<T>) => (Object.keys(shares) as T[]).filter((key) => chance(shares[key]!)),
    one<T extends string>(weights: Weights<T>) {
      const tickets = (Object.keys(weights) as T[]).flatMap((key) => Array<T>(weights[key]!).fill(key));
      return tickets[Math.floor(random() * tickets.length)];
    },
  };
}

/** `length` operations, and one more `up` if the last is not a plain one. The first step's edit is the whole stack. */
export function walk(seed: number, length: number): Step[] {
  const { chance, some, one } = dice(seed);
  const network = chance(0.3);
  const settings: Settings = {
    running: true,
    generation: 1,
    workerVmSize: VALUES.workerVmSize[0],
    workerCount: 3,
    expectedApps: 2,
    retainLake: chance(0.7),
    network,
    ...Object.fromEntries(
      some({ keepNotebooks: 0.85, hiveMetastore: 0.6, ambariDatabase: 0.25, privateLink: network ? 0.4 : 0 }).map(
        (key) => [key, true],
      ),
    ),
  };
  const steps: Step[] = [{ acts: [], edit: { ...settings }, operation: "up" }];

  function flip(key: string): Settings {
    if (key === "generation") return { generation: Number(settings.generation) + 1 };
    const [first, second] = VALUES[key];
    return { [key]: settings[key] === first ? second : first };
  }
  const undo = (key: string) => (key === "generation" ? { generation: Number(settings.generation) - 1 } : flip(key));
  const takeBack = ({ edit }: Step): Settings => Object.assign({}, ...Object.keys(edit).map(undo));
  const sometimes = (share: number, faults: Weights<Fault>) => (chance(share) ? one(faults) : undefined);
  const anyFault = (share: number) =>
    sometimes(share, chance(0.75) ? AT_A_DELETION : chance(0.5) ? BEFORE_A_DELETION : AT_A_CREATION);

  function afterFault(last: Step): Partial<Step> {
    const next = one({ retry: 8, destroy: 5, "take back": 3, "up --replace": 1, refresh: 1 });
    if (next === "take back") return { edit: takeBack(last) };
    const operation = next === "retry" ? last.operation : next;
    return { operation, fault: sometimes(next === "retry" ? 0.7 : 0.25, BEFORE_A_DELETION) };
  }

  function fresh(): Partial<Step> {
    const next = one({ deleting: 12, "in place": 4, destroy: 2, "up --replace": 2, refresh: 1 });
    if (next === "deleting")
      return { edit: flip(one({ ...DELETING, privateLink: network ? 4 : 0 })), fault: anyFault(0.65) };
    if (next !== "in place") return { operation: next, fault: anyFault(0.6) };
    const [key, fault] = [one(IN_PLACE), sometimes(0.4, AT_AN_UPDATE)];
    return key === "password" ? { acts: ["put a new password in the stack"], fault } : { edit: flip(key), fault };
  }

  function choose(last: Step): Partial<Step> {
    if (last.fault && chance(0.9)) return afterFault(last);
    if (last.operation === "destroy") return { edit: settings.running ? {} : flip("running") };
    const wasRemoved = Object.values(last.edit).includes(undefined);
    if (wasRemoved && chance(0.7)) return { edit: takeBack(last), fault: anyFault(0.2) };
    if (settings.running) return fresh();
    return chance(0.65)
      ? { edit: flip("running"), fault: sometimes(0.3, AT_A_CREATION) }
      : { edit: flip("hiveMetastore") };
  }

  while (steps.length < length) {
    const { acts = [], edit = {}, operation = "up", fault } = choose(steps.at(-1)!);
    const portal = chance(0.2) ? [one(IN_THE_PORTAL)] : [];
    // A refresh only reads, so no other fault would reach it.
    const met = fault && operation === "refresh" ? "500 from ARM" : fault;
    steps.push({ acts: [...some(WORK), ...portal, ...acts], edit, operation, fault: met });
    Object.assign(settings, edit);
  }
  const { operation, fault } = steps.at(-1)!;
  return operation === "up" && !fault ? steps : [...steps, { acts: [], edit: {}, operation: "up" }];
}

export const PERSON = "aaaaaaaa-0000-4000-8000-000000000000";

export const JAR = "own.jar";

/** Adds edits of a team's settings to a walk's own `up`s. It has other dice, so a seed's walk stays as it is. */
export function withTeamEdits(seed: number, steps: Step[]): Step[] {
  const { some, one } = dice(-seed);
  const now: Settings = {};
  const hasPasswordActs = steps.some(({ acts }) => acts.some((act) => act.includes("password")));
  const valueOf = {
    protectData: () => true,
    assignRoles: () => false,
    lakeAccess: () => [{ principalId: PERSON, access: one({ read: 1, write: 1 }) }],
    additionalStorage: () => [{ address: LAKE, fileSystem: "data", access: one({ read: 1, write: 1 }) }],
    jars: () => [JAR],
    gatewayUsers: () => [DEPLOYER],
    privateData: () => true,
  };
  return steps.map((step, index) => {
    Object.assign(now, step.edit);
    const often = index === 0 ? 0.7 : 0.2;
    const shares = {
      protectData: now.retainLake ? often : 0,
      assignRoles: index === 0 ? 0 : 0.25,
      lakeAccess: often + 0.2,
      additionalStorage: often,
      jars: often,
      gatewayUsers: hasPasswordActs ? 0 : often,
      // It cannot outlast privateLink.
      privateData: now.privateLink ? 0.6 : Number(!!now.privateData),
    };
    const keys = step.operation === "up" ? some(shares) : [];
    const edit: Settings = Object.fromEntries(
      keys.map((key) => [key, now[key] === undefined ? valueOf[key]() : undefined]),
    );
    if ("gatewayUsers" in edit) edit.gatewayPassword = edit.gatewayUsers ? undefined : PASSWORD;
    Object.assign(now, edit);
    return { ...step, edit: { ...step.edit, ...edit } };
  });
}

export function describeStep({ acts, edit, operation, fault }: Step) {
  const edits = Object.entries(edit).map(([key, value]) => `${key}: ${JSON.stringify(value) ?? "removed"}`);
  return `${[...acts, ...edits].map((text) => `${text}; `).join("")}pulumi ${operation}${fault ? `, with ${fault}` : ""}`;
}
