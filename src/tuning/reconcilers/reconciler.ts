// What keeps one part of a running cluster in line with its settings.
import type { Connection, Desired } from "../../clients/connect";
import type { ChangedKeys, Journal } from "../../state/live-values";

export interface Difference {
  /** Absent for a value in Ambari. `where` and `key` are then its section and its key, and otherwise only labels. */
  kind?:
    | ("azure" | "yarn" | "owner" | "config group" | "app queue" | "burst queue" | "kind's queue")
    | ("restart" | "maintenance" | "lost host" | "disk key");
  where: string;
  key: string;
  planned: string;
  actual: string;
  /** Whether `fixDrift` repairs it. */
  fixable: boolean;
}

export const UNSET = "(not set)";

/** A step is not told its stack's name. Without the flag, the selected stack would be repaired, which may be another. */
export const DRIFT_FIX = "hdinsight-spark drift --fix --stack NAME";

/** Whether the value of a key, in a section under its generic name, is a secret. */
export type IsSecret = (section: string, key: string) => boolean;

/** What `drift` compares a cluster with. `seen` is the stored journal's, and shows what an interrupted run left. */
export type Deployed = Pick<Run, "cluster" | "desired"> & { isSecret: IsSecret; seen?: Journal["seen"] };

/** One `pulumi up`, or one `drift --fix`. */
export interface Run {
  cluster: Connection;
  desired: Desired;
  /** Stored even if the run fails. */
  journal: Journal;
  /** Enters the journal once the concern's last reconciler has finished. */
  outcome: Partial<Journal>;
  /** The keys that are written in Ambari and not yet in force. */
  written: ChangedKeys;
  /** The keys whose restarts the preview named. Absent where the run is known to finish or repair earlier work. */
  previewed?: ChangedKeys;
  /** Whether this is `drift --fix`. */
  repairs: boolean;
}

export interface Reconciler {
  /** What it keeps, for messages. */
  description: string;
  compare(deployed: Deployed): Promise<Difference[]>;
  /** Throws if it cannot be applied now. Every check runs before anything changes. */
  check?(run: Run): Promise<void>;
  /** Looks first, and sends only what is still needed. */
  apply(run: Run): Promise<void>;
}
