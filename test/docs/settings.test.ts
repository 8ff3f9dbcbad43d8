// Writes docs/reference/settings.md from the schema (`npm run docs`), and fails while the page is out of date.
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { MAX_CHARACTERS, MAX_DEPTH, MAX_FILE_BYTES, MAX_VALUES } from "../../src/input/limits";
import { markdownTable } from "../../src/report/markdown";
import { ACCESS_SETTINGS } from "../../src/settings/groups/access-settings";
import { CLUSTER_SETTINGS } from "../../src/settings/groups/cluster-settings";
import { DATABASE_SETTINGS } from "../../src/settings/groups/database-settings";
import { EXISTING_SETTINGS, TUNING_ONLY_SETTINGS } from "../../src/settings/groups/existing-settings";
import { HARDENING_SETTINGS } from "../../src/settings/groups/hardening-settings";
import { LIBRARY_SETTINGS } from "../../src/settings/groups/library-settings";
import { NETWORK_SETTINGS } from "../../src/settings/groups/network-settings";
import { SIZING_SETTINGS } from "../../src/settings/groups/sizing-settings";
import { LIFECYCLE_SETTINGS, UPDATE_SETTINGS } from "../../src/settings/groups/update-settings";
import { SETTINGS } from "../../src/settings/parse-settings";
import { CHANGES, type Setting } from "../../src/settings/setting-row";

const GROUPS = {
  Sizing: SIZING_SETTINGS,
  "Cluster, logins and lake": CLUSTER_SETTINGS,
  Libraries: LIBRARY_SETTINGS,
  Updates: UPDATE_SETTINGS,
  "Switching off, and new images": LIFECYCLE_SETTINGS,
  Network: NETWORK_SETTINGS,
  "Existing resources": EXISTING_SETTINGS,
  "Roles and locks": ACCESS_SETTINGS,
  Databases: DATABASE_SETTINGS,
  "Zone, encryption and monitoring": HARDENING_SETTINGS,
  "A cluster that others own": TUNING_ONLY_SETTINGS,
};

function section(title: string, settings: Record<string, Setting>) {
  const entries = Object.entries(settings);
  const rows = entries.map(([key, { doc, change, otherwise = "", secret, default: value = {} }]) => [
    `\`${key}\`${secret ? " (secret)" : ""}`,
    doc,
    typeof value === "object" ? otherwise : `\`${value}\``,
    change,
  ]);
  const examples = Object.fromEntries(
    entries.filter(([, { secret }]) => !secret).map(([key, { example }]) => [key, example]),
  );
  const yaml = `\`\`\`yaml\n${stringify(examples, { lineWidth: 0 })}\`\`\``;
  const folded = `<details><summary>An example of each</summary>\n\n${yaml}\n\n</details>`;
  return [`## ${title}`, markdownTable(["Setting", "Meaning", "Default", "A change"], rows), folded].join("\n\n");
}

const INTRODUCTION = `# Settings

<!-- Written by \`npm run docs\` from the schema in src/settings/groups. -->

The [tutorial](../tutorial.md) starts with the few settings that you need, and the [glossary](glossary.md) explains the
terms.

Settings go under \`config:\` in a stack file, with or without the project's name before them. Only the logins are
required, and only to deploy. Set a secret with \`pulumi config set --secret KEY\`.

The last column of each table says [what \`pulumi up\` does](updates.md) when you change the setting:`;

const TYPING = `## How values are read

- A VM size may be written in any case, with spaces, and without \`Standard_\`. In a choice such as \`io-heavy\`, case and
  hyphens do not matter. Numbers and booleans may be in quotes.
- A memory size needs a unit, as in \`6g\`, \`6 GB\`, \`6GiB\`, \`1.5g\` or \`6144M\`. All are 1024-based, as in Spark. A bare
  number is accepted only where Spark or YARN defines its unit, as for overheads.
- A key with dots may be nested, as \`pulumi config set --path\` writes it. \`sparkDefaults\` may also be the text of a
  spark-defaults.conf.
- A property is kept secret if you set it with \`--secret\`, or if it looks like a credential. A value that sizing depends
  on cannot be a secret.
- Spark's and Livy's sections may be named with any version number or none. A new cluster gets the number in
  \`sparkSection\`, so \`livy-conf\` is sent as \`livy2-conf\`.
- A value may have line breaks only in a \`content\` template or a \`*-site\` section.
- An SSH password needs 6 to 72 characters, with upper case, lower case and a digit. If it would not do as a
  \`gatewayPassword\`, you get a warning, because Microsoft's sources disagree on whether those stricter rules apply.
- An unknown region is only a warning, since Azure adds regions.

## How stack files are read

- Defaults in Pulumi.yaml apply. A map in a stack file, such as \`tags\`, replaces the whole map in Pulumi.yaml, and the
  commands name the keys that are lost. To give every stack one key, write it in Pulumi.yaml as a path:
  \`tags.team: data\` or \`sparkDefaults["spark.speculation"]: true\`.
- The commands check an encrypted value if \`PULUMI_CONFIG_PASSPHRASE\` opens it, and otherwise count it as set. They do not
  open Pulumi ESC environments.
- A file may be UTF-8 or UTF-16, with any line endings, comments and anchors. Only comments may be in another encoding.
- A no-break space in the indentation or beside a colon is an error. A file that sets nothing gets a warning.
- A file may have up to ${MAX_FILE_BYTES / 2 ** 20} MiB, ${MAX_DEPTH} levels of nesting and ${MAX_VALUES.toLocaleString("en")} values, and ${MAX_CHARACTERS / 2 ** 20} MiB of text once its aliases are
  expanded.`;

test("the reference has every setting, as the schema has it", async () => {
  expect(Object.values(GROUPS).flatMap(Object.keys).sort()).toEqual(Object.keys(SETTINGS).sort());
  const sections = Object.entries(GROUPS).map(([title, settings]) => section(title, settings));
  const page = [
    INTRODUCTION,
    markdownTable(["A change", "What happens"], Object.entries(CHANGES)),
    ...sections,
    TYPING,
  ];
  await expect(`${page.join("\n\n")}\n`).toMatchFileSnapshot("../../docs/reference/settings.md");
});
