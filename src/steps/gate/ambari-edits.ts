// Prints the edits made in Ambari that a deletion would take with it, as YAML for the stack file.
import type { Ambari } from "../../clients/ambari/ambari-client";
import { configGroups, currentTags, isReference, type Version } from "../../clients/ambari/configurations";
import { childKey, MASK } from "../../input/deferred";
import { looksSecret } from "../../input/looks-secret";
import { genericSection, trueSection } from "../../settings/section-names";
import type { Tuned } from "../../state/live-values";
import { editedSections } from "../../tuning/ambari/edited-sections";

const SPARK = "spark-defaults";
/** A word of a few letters, or a number with its unit. */
const TOO_PLAIN_FOR_A_SECRET = /^(.{0,5}|-?\d{1,6}(\.\d+)?[a-z]{0,3})$/i;

/** JSON's strings are YAML's too. On one line and in ASCII, a value survives any log and any clipboard. */
const quoted = (text: string): string =>
  JSON.stringify(text).replace(/[^ -~]/gu, (character) => {
    const code = character.codePointAt(0)!.toString(16);
    return code.length > 4 ? `\\U${code.padStart(8, "0")}` : `\\u${code.padStart(4, "0")}`;
  });

/** A name with a dot or a hyphen is never one of YAML's own words, such as `no` or `null`. */
const named = (name: string): string => (/^[a-z]\w*[.-][\w.-]*$/i.test(name) ? name : quoted(name));

/** A step is not told which of the stack's values are secret, so an edit of any that could be one counts as one. */
function isSecret({ type, properties_attributes }: Version, key: string, value: string, held: Tuned): boolean {
  const { password } = (properties_attributes ?? {}) as { password?: Record<string, string> };
  const own = held.sections[genericSection(type)]?.[key];
  const holdsOurSecret = Object.values(held.sections)
    .flatMap((section) => Object.entries(section))
    .some(([name, text]) => !TOO_PLAIN_FOR_A_SECRET.test(text) && looksSecret(name, text) && value.includes(text));
  return (
    isReference(value) ||
    looksSecret(key, value) ||
    password?.[key] === "true" ||
    holdsOurSecret ||
    (own !== undefined && !TOO_PLAIN_FOR_A_SECRET.test(own))
  );
}

function secretCommand(type: string, key: string): string {
  const path = childKey(genericSection(type) === SPARK ? "sparkDefaults" : childKey("configurations", type), key);
  return `pulumi config set --secret --path '${path.replaceAll("'", "'\\''")}'`;
}

async function isSettable(type: string, key: string, value: string): Promise<boolean> {
  // The schema loads zod, for which the steps must not wait at their start.
  const { sectionsSchema } = await import("../../settings/values/sections.js");
  return sectionsSchema.safeParse({ [type]: { [key]: value } }).success;
}

/** Every line is YAML. What cannot be pasted, a secret above all, is a comment. */
export async function printAmbariEdits(ambari: Ambari, held: Tuned, say: (line: string) => void): Promise<void> {
  const [tags, groups] = [await currentTags(ambari), await configGroups(ambari)];
  const [spark, others, notes]: [string[], string[], string[]] = [[], [], []];
  for (const { current, edits, hasHiddenEdit } of await editedSections(ambari, tags, groups)) {
    const { type, properties } = current;
    const section = genericSection(type);
    const isInUse = trueSection(section, tags.keys()) === type;
    const own = (isInUse && held.sections[section]) || {};
    const pairs: string[] = [];
    const notesBefore = notes.length;
    const note = (key: string, text: string): number => notes.push(`${named(type)}: ${named(key)} ${text}`);
    for (const key of Object.keys(edits).sort()) {
      const value = edits[key];
      if (value === undefined) note(key, "was removed. A stack cannot remove a key, so remove it again if it returns.");
      else if (value.trim() === own[key]?.trim()) continue;
      else if (isSecret(current, key, value, held)) {
        const way = (await isSettable(type, key, "0")) ? `To keep it: ${secretCommand(type, key)}` : "Set it again.";
        note(key, `is ${MASK}. ${way}`);
      } else if (isInUse && (await isSettable(type, key, value))) pairs.push(`${named(key)}: ${quoted(value)}`);
      else note(key, `is ${quoted(value)}, which cannot be set in a stack file. Set it again in Ambari.`);
    }
    if (hasHiddenEdit || pairs.length > 0 || notes.length > notesBefore) {
      const hidden = Object.keys(properties).filter((key) => isReference(properties[key]) && !(key in edits));
      for (const key of hidden) note(key, `is ${MASK}, and Ambari does not show whether it was changed.`);
    }
    if (section === SPARK) spark.push(...pairs.map((pair) => `    ${pair}`));
    else if (pairs.length > 0) others.push(`    ${named(type)}:`, ...pairs.map((pair) => `      ${pair}`));
  }
  for (const { group_name, desired_configs } of groups) {
    const sections = desired_configs.map(({ type }) => named(type)).join(", ") || "no overrides";
    notes.push(
      `The config group ${quoted(group_name)} (${sections}) cannot be set in a stack file. Create it again in Ambari.`,
    );
  }
  if (spark.length + others.length + notes.length === 0) return;
  const yaml = [
    ...(spark.length > 0 ? ["  sparkDefaults:", ...spark] : []),
    ...(others.length > 0 ? ["  configurations:", ...others] : []),
  ];
  say(
    "# These edits were made in Ambari. They are not in the stack file, so they are lost when the cluster is deleted.",
  );
  if (yaml.length > 0)
    say(
      "# To keep them, paste them under config: in the stack file. If it has such a setting already, add the lines to that.",
    );
  for (const line of [...yaml, ...notes.map((text) => `# ${text}`)]) say(line);
}
