// Runs the examples of the docs that need no Pulumi. The commands of the tutorial and the guides are in
// test/engine/manual.test.ts, and the TypeScript program in test/package.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { BLOCKS, blocksIn, PAGES, pagesWithExamples, pageText } from "../support/doc-blocks";
import { writeEventLog } from "../support/event-log";
import { problemsOf } from "../support/plans";
import { commandModule, environmentWithCommand, ROOT, run, scratchFolder } from "../support/processes";

const env = environmentWithCommand();

/** A line that is only "…" stands for any lines. */
function patternOf(shown: string) {
  const parts = shown.split(/^…\n/m).map((part) => part.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
  return RegExp(`^${parts.join("(?:.*\n)*?")}$`);
}

const linksIn = (page: string) =>
  [...pageText(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]+))?\)/g)].map(([, file, anchor]) => ({
    target: file ? join(dirname(page), file) : page,
    anchor,
  }));

/** As GitHub makes them of headings. */
const anchorsIn = (page: string) =>
  [...pageText(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

function twoAppsAtOnce() {
  const folder = scratchFolder();
  for (const id of ["a", "b"]) writeEventLog({ id, jobs: [{ stages: [{ tasks: [60_000] }] }] }, folder);
  return folder;
}

describe.concurrent("the docs", () => {
  const sessions = blocksIn("console").flatMap(({ text }) => [
    ...text.matchAll(/^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)/gm),
  ]);

  test.each(sessions.map(([, line, shown]) => [line, shown]))("%s prints what they show", async (line, shown) => {
    expect((await run("sh", ["-c", line], { env })).output).toMatch(patternOf(shown));
  });

  test.each(blocksIn("yaml").filter(({ text }) => text.startsWith("config:")))(
    "stack file %# in $page is valid",
    ({ text }) => {
      const { "azure-native:location": location, ...settings } = parse(text).config;
      expect(problemsOf({ location, ...settings })).toEqual([]);
    },
  );

  test.each(blocksIn("js"))("the script in $page prints what its comments say", async ({ text }) => {
    const said = [...text.matchAll(/^ *console\.log.* \/\/ (.*)$/gm)].map(([, comment]) => `${comment}\n`);
    const script = text.replace('"spark-events"', JSON.stringify(twoAppsAtOnce()));
    const type = `--input-type=${/^import /m.test(text) ? "module" : "commonjs"}`;
    expect((await run(process.execPath, [type, "-e", script])).output).toBe(said.join(""));
  });

  test("have commands to copy only where a test runs them", () => {
    const isWalked = (page: string) => /^docs\/(tutorial|guides\/)/.test(page);
    const unrun = BLOCKS.filter(({ page, language, file, text }) => {
      if (["console", "yaml", "js", "ts", "text"].includes(language)) return false;
      if (language === "sh" || file) return !isWalked(page) && !/^(npm ci && npm (start|test).*\n)+$/.test(text);
      // The rest are other tools' examples.
      return text.includes("hdinsight-spark");
    });
    expect(unrun).toEqual([]);
  });

  test("name only commands and options that exist", async () => {
    const mentions = pagesWithExamples().flatMap((page) => [
      ...pageText(page).matchAll(/`(?:npx )?hdinsight-spark\s+(\w+)([^`]*)`/g),
    ]);
    expect(mentions.length).toBeGreaterThan(10);
    for (const [mention, name, rest] of mentions) {
      const { command } = await import(join(ROOT, `src/${commandModule(name)}.ts`));
      const flags = [...rest.split("spark-submit")[0].matchAll(/\s--([\w-]+)/g)].map(([, flag]) => flag);
      expect([...Object.keys(command.flags), "json", "help"], mention).toEqual(expect.arrayContaining(flags));
    }
  });

  test.each(pagesWithExamples())("%s links to what exists", (page) => {
    const broken = linksIn(page).filter(({ target, anchor }) => {
      return !existsSync(join(ROOT, target)) || (anchor && !anchorsIn(target).includes(anchor));
    });
    expect(broken).toEqual([]);
  });

  test("are all listed in the README", () => {
    const listed = linksIn("README.md").map(({ target }) => target);
    expect(PAGES.filter((page) => page !== "README.md" && !listed.includes(page))).toEqual([]);
  });

  test("exist wherever a message or a stack file points to them", async () => {
    const files = ["src", "test/bench", "examples", "Pulumi.*"];
    const { stdout } = await run("git", ["grep", "-hoE", "docs/[a-z/-]+\\.md", "--", ...files]);
    expect(PAGES).toEqual(expect.arrayContaining(stdout.trim().split("\n")));
  });
});
