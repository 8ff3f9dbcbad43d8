import { dirname, resolve } from "node:path";
import { assumedLibraries, withLibraries } from "../../lifecycle/libraries";
import { stackCost } from "../../lifecycle/stack-cost";
import { missingSetting, type Problem } from "../../problems/settings-error";
import { costSentences } from "../../report/cost-text";
import { type Block, bullets, page } from "../../report/layout";
import { previewBlocks } from "../../report/preview-text";
import { checkSettings } from "../../settings/check-settings";
import { cloudNamed } from "../../settings/clouds";
import { AS_NOTED } from "../../settings/existing-cluster";
import { librarySources } from "../../settings/library-sources";
import { closedSeriesWarnings } from "../../settings/nodes";
import { findProject } from "../../stack/project-file";
import { argumentsOf, ENCRYPTED } from "../../stack/stack-config";
import { aimConfigSet, pricesOf, readStackFile, type StackFile, stackFilePath } from "../../stack/stack-file";
import type { Command } from "../command-line";
import type * as OfflineRun from "../offline-run";
import { SWITCHED_OFF } from "../sizing-flags";
import { chosenStack, configWarningsOf, STACK_FLAGS } from "../stack-flags";

/** The program refuses to run without its logins, so each missing one gets a stand-in that shows as no value. */
function withStandIns(stack: StackFile, missing: readonly Problem[]): StackFile {
  const standIn = (key: string): string =>
    key === "sshPublicKey" ? "ssh-rsa AAAAAAAAAAAAAAAA not-set-yet" : ENCRYPTED;
  const standIns = missing.map(({ key }) => [`${stack.project}:${key}`, standIn(key)] as const);
  const secretKeys = standIns.filter(([, value]) => value === ENCRYPTED).map(([key]) => key);
  const values = { ...stack.values, ...Object.fromEntries(standIns) };
  return { ...stack, values, secretKeys: [...stack.secretKeys, ...secretKeys] };
}

export const command: Command = {
  usage: "preview [--stack NAME | --config FILE]",
  about:
    "Runs the Pulumi program on a stack file with no Pulumi CLI, account or network. Prints the resources, each " +
    "setting with its reason, the quota needed and what is still to be set. The default stack is dev.",
  flags: STACK_FLAGS,
  exitCodes: {
    0: "The preview was printed, even if it has warnings or settings are still missing.",
    1: "The options or the stack file are wrong, or the executors do not fit.",
  },
  examples: ["preview", "preview --stack prod", "preview --config Pulumi.prod.yaml --json"],
  async run(call) {
    const stack = chosenStack(call) ?? readStackFile(stackFilePath("dev"));
    const checked = checkSettings(argumentsOf(stack));
    cloudNamed(stack.values["azure-native:environment"]);
    const folder = dirname(findProject(dirname(resolve(stack.path)))?.path ?? stack.path);
    librarySources(checked.settings, folder);
    // Pulumi takes most of a second to load, which bad settings and --help need not wait for.
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    const { runOffline } = require("../offline-run") as typeof OfflineRun;
    const resources = await runOffline(withStandIns(stack, checked.missing), folder);

    const { plan, settings } = checked;
    const warnings = [
      ...stack.warnings,
      ...configWarningsOf(stack),
      ...checked.warnings,
      ...closedSeriesWarnings(checked.nodes),
    ];
    if (!settings.running)
      warnings.unshift(`${SWITCHED_OFF} The resources listed are those that stay while it is off.`);
    const isOurs = settings.existingCluster === undefined;
    if (!isOurs) warnings.unshift(AS_NOTED);
    const { prices, warning } = isOurs ? pricesOf(stack) : {};
    if (warning) warnings.push(warning);
    const cost = prices && stackCost(settings, prices);
    const located = settings.location ?? stack.values["azure-native:location"] ?? process.env.ARM_LOCATION;
    const location = missingSetting("location", "pulumi config set azure-native:location eastus2");
    const missing = (located || !isOurs ? checked.missing : [...checked.missing, location]).map((setting) => ({
      ...setting,
      commands: setting.commands.map((line) => aimConfigSet(stack, line)),
    }));
    const blocks: Block[] = [
      [`Stack ${stack.stack}`, ["  An offline preview: nothing is sent to Azure."]],
      ...previewBlocks(
        { ...withLibraries(checked, assumedLibraries(checked)), warnings, missing },
        resources,
        stack.stack,
      ),
      ["Cost", bullets(costSentences(cost))],
    ];
    const data = { plan, sparkDefaults: plan.sparkDefaults, warnings, resources, cost };
    return { data, text: page(blocks, call.emphasis) };
  },
};
