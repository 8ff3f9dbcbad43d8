// The package's `./provider` entry. Stored states name these exports, so none is ever renamed or removed.
import { dataAccess } from "./data-access";
import { dnsRecords } from "./dns-records";
import { existingTuning, firstLook } from "./existing-tuning";
import { lakeNote } from "./lake-note";
import { leftovers } from "./leftovers";
import { jars, pythonPackages } from "./libraries";
import { notebooks } from "./notebooks";
import { preflight } from "./preflight";
import { baseline, failure, password } from "./remembered";
import { roleWait } from "./role-wait";
import { inProcess, STEP_CONTEXT } from "./step-process";
import { tuning } from "./tuning";

const handled = new Set<string>();

export const RoleWait = inProcess(roleWait(STEP_CONTEXT.clock));
export const Baseline = inProcess(baseline(STEP_CONTEXT.clock));
export const DataAccess = inProcess(dataAccess(STEP_CONTEXT));
export const DnsRecords = inProcess(dnsRecords(STEP_CONTEXT));
export const ExistingTuning = inProcess(existingTuning(STEP_CONTEXT));
export const Failure = inProcess(failure);
export const FirstLook = inProcess(firstLook);
export const Jars = inProcess(jars(STEP_CONTEXT));
export const LakeNote = inProcess(lakeNote(STEP_CONTEXT.clock));
export const Leftovers = inProcess(leftovers(STEP_CONTEXT));
export const Password = inProcess(password);
export const Notebooks = inProcess(notebooks(STEP_CONTEXT, handled));
export const Preflight = inProcess(preflight(STEP_CONTEXT, handled));
export const PythonPackages = inProcess(pythonPackages(STEP_CONTEXT));
export const Tuning = inProcess(tuning(STEP_CONTEXT));

export type StepName =
  | "RoleWait"
  | "DataAccess"
  | "DnsRecords"
  | "Baseline"
  | "Jars"
  | "PythonPackages"
  | "LakeNote"
  | "Leftovers"
  | "Notebooks"
  | "Password"
  | "Preflight"
  | "Tuning"
  | "ExistingTuning"
  | "Failure"
  | "FirstLook";
