// The roles of `lakeAccess` and the locks of `protectData`. They are one step, and not azure-native's resources, because
// a lock must be lifted while a role below it is deleted, and must outlive a destroy but not its setting.
import type { dynamic } from "@pulumi/pulumi";
import type { Arm } from "../clients/arm/arm-client";
import { assign, isLocked, listAssignments, lock, lockId, unassign, unlock } from "../clients/arm/authorization";
import { type Access, connectArm, type StepContext } from "../clients/connect";
import { RejectedError } from "../clients/http";
import { isWithin, nameOf } from "../lifecycle/arm-id";
import { type AccessChanges, accessChanges, type Assignment, type Person } from "../lifecycle/roles";
import { shellWord } from "../problems/wording";
import { canonical } from "../state/live-values";

export interface DataAccessInputs {
  /** The id of the cluster's file system. */
  fileSystem: string;
  lakeAccess: Person[];
  assignRoles: boolean;
  /** The ids of what gets a delete lock. */
  locks: string[];
  access: Access;
}

export interface DataAccessState extends DataAccessInputs {
  /** `locks`, and what the stack has locked and since left behind, such as an earlier lake. */
  locked: string[];
}

/** Azure may heed a lock for a moment after its deletion. Another's lock looks the same, so the wait is short. */
const PAUSES_MS = [1000, 2000, 4000, 8000, 15_000];
/** A preview must not wait minutes for an answer that stops nothing. */
const LOOK_SECONDS = 10;

const wanted = ({ fileSystem, lakeAccess, assignRoles, locks }: DataAccessInputs): string =>
  canonical({ fileSystem, lakeAccess, assignRoles, locks }).toLowerCase();

const includes = (ids: string[], id: string): boolean => ids.some((one) => one.toLowerCase() === id.toLowerCase());

const changesOn = async (arm: Arm, scope: string, people: Person[]): Promise<AccessChanges> =>
  accessChanges(scope, people, await listAssignments(arm, scope));

async function unassignOnceLifted(arm: Arm, assignment: Assignment): Promise<void> {
  for (const pause of PAUSES_MS) {
    try {
      return await unassign(arm, assignment);
    } catch (error) {
      if (!(error instanceof RejectedError && error.status === 409)) throw error;
      await arm.retryPolicy.clock.sleep(pause);
    }
  }
  await unassign(arm, assignment);
}

/** Deletes the outdated roles. The lock may be one that an earlier stack has left with the lake. */
async function revoke(arm: Arm, scope: string, outdated: Assignment[]): Promise<void> {
  if (outdated.length === 0) return;
  const lifts = await isLocked(arm, scope);
  try {
    if (lifts) await unlock(arm, scope);
    for (const assignment of outdated) {
      arm.retryPolicy.clock.say(`Taking away the role that lakeAccess gave ${assignment.principalId}.`);
      await (lifts ? unassignOnceLifted : unassign)(arm, assignment);
    }
  } finally {
    if (lifts) await lock(arm, scope);
  }
}

async function lockMissing(arm: Arm, scopes: string[]): Promise<void> {
  for (const scope of scopes) if (!(await isLocked(arm, scope))) await lock(arm, scope);
}

export function dataAccess(context: StepContext): dynamic.ResourceProvider<DataAccessInputs, DataAccessState> {
  const { say } = context.clock;
  const connect = ({ access, fileSystem }: DataAccessInputs, retrySeconds = access.retrySeconds): Arm =>
    connectArm(context, { ...access, retrySeconds }, fileSystem, []);

  async function apply(news: DataAccessInputs, olds?: DataAccessState): Promise<{ outs: DataAccessState }> {
    const { fileSystem, lakeAccess, assignRoles, locks, access } = news;
    const arm = connect(news);
    await lockMissing(arm, locks);
    const earlier = (olds?.locked ?? []).filter((scope) => !includes(locks, scope));
    if (locks.length === 0) for (const scope of earlier) await unlock(arm, scope);
    if (assignRoles) {
      const { missing, outdated } = await changesOn(arm, fileSystem, lakeAccess);
      // Whoever is taken off the list must not stay on because another entry is wrong.
      await revoke(arm, fileSystem, outdated);
      if (olds && !isWithin(fileSystem, olds.fileSystem))
        await revoke(arm, olds.fileSystem, (await changesOn(arm, olds.fileSystem, [])).outdated);
      for (const grant of missing) {
        await assign(arm, grant).catch(({ message }: Error) => {
          throw new Error(`lakeAccess: ${grant.principalId} could not be given its role. ${message}`);
        });
      }
    }
    const locked = locks.length === 0 ? [] : [...locks, ...earlier];
    return { outs: { fileSystem, lakeAccess, assignRoles, locks, access, locked } };
  }

  /** A run that was killed may have lifted a lock, or done half of a change that was then taken back. */
  async function hasDrifted(inputs: DataAccessInputs): Promise<boolean> {
    const arm = connect(inputs, Math.min(inputs.access.retrySeconds, LOOK_SECONDS));
    for (const scope of inputs.locks) if (!(await isLocked(arm, scope))) return true;
    if (!inputs.assignRoles) return false;
    const { missing, outdated } = await changesOn(arm, inputs.fileSystem, inputs.lakeAccess);
    return missing.length + outdated.length > 0;
  }

  async function leave(state: DataAccessState): Promise<void> {
    const { fileSystem, lakeAccess, assignRoles, locks } = state;
    const arm = connect(state);
    // The stored sign-in may have expired, and that must not stop a destroy.
    const warn = (text: string) => (error: Error) => say(`warning: ${text} ${error.message}`);
    if (assignRoles && lakeAccess.length > 0) {
      await changesOn(arm, fileSystem, [])
        .then(({ outdated }) => revoke(arm, fileSystem, outdated))
        .catch(warn(`Delete the roles of ${lakeAccess.map((one) => one.principalId).join(", ")} on ${fileSystem}.`));
    }
    for (const scope of locks) await lockMissing(arm, [scope]).catch(warn(`Check that ${nameOf(scope)} has its lock.`));
    if (state.locked.length > 0) say("The delete locks stay with the data. Before you delete it, run:");
    for (const scope of state.locked) say(`az lock delete --ids ${shellWord(lockId(scope))}`);
  }

  return {
    diff: async (_id, olds, news) => ({
      changes: wanted(olds) !== wanted(news) || (await hasDrifted(news).catch(() => false)),
    }),
    create: async (inputs) => ({ id: "data-access", ...(await apply(inputs)) }),
    update: (_id, olds, news) => apply(news, olds),
    delete: (_id, state) => leave(state),
  };
}
