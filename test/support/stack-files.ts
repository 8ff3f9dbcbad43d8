import { join } from "node:path";
import { stringify } from "yaml";
import { scratchFolder } from "./processes";

/** The path of a stack file with these settings, alone in a folder but for `beside`. */
export function stackFileWith(settings: object, beside: Record<string, string> = {}) {
  const config = Object.fromEntries(Object.entries(settings).map(([key, value]) => [`hdinsight-spark:${key}`, value]));
  return join(scratchFolder({ "Pulumi.a.yaml": stringify({ config }), ...beside }), "Pulumi.a.yaml");
}
