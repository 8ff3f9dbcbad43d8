// A real Jupyter and a stand-in for Zeppelin behind the local gateway, and Azurite as the lake.
import { execFileSync, spawn } from "node:child_process";
import { createHmac, randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { TOKEN } from "./arm-server";
import { ROLES } from "./arm-subscription";
import { DEPLOYER } from "./entra";
import type { LocalAzure } from "./local-azure";
import { type Call, localServer, type Reply } from "./local-server";
import { scratchFolder } from "./processes";
import { rolesOf } from "./role-administrator";
import { cached } from "./tool-cache";
import { zeppelinServer } from "./zeppelin-server";

const NOTEBOOK = "6.5.7";
const AZURITE = "3.35.0";
const ACCOUNT = "locallake";

/** Resolves once the server has printed its address. */
function start(program: string, args: string[], env: Record<string, string>, ready: RegExp) {
  const home = scratchFolder();
  const child = spawn(program, args, { cwd: home, env: { PATH: process.env.PATH, HOME: home, ...env } });
  const stop = () => void child.kill("SIGKILL");
  process.once("exit", stop);
  const url = new Promise<string>((resolve, reject) => {
    let output = "";
    const read = (text: Buffer) => {
      const found = ready.exec((output = (output + text).slice(-4000)));
      if (found) resolve(found[1]);
    };
    child.stdout.on("data", read);
    child.stderr.on("data", read);
    child.on("error", reject).on("exit", () => reject(new Error(`${program} ended:\n${output}`)));
  });
  return { url, stop };
}

/** The classic server, with its XSRF check on. The gateway does the login, so it has no token. */
function startJupyter(packages: string, root: string) {
  const options = {
    ip: "127.0.0.1",
    port: 20000 + (randomBytes(2).readUInt16BE() % 10000),
    token: "",
    base_url: "/jupyter/",
    notebook_dir: root,
    terminals_enabled: "False",
  };
  const flags = Object.entries(options).map(([key, value]) => `--NotebookApp.${key}=${value}`);
  const args = ["-m", "notebook", "--no-browser", "--allow-root", ...flags];
  return start("python3", args, { PYTHONPATH: packages }, /(http:\/\/127\.0\.0\.1:\d+)\/jupyter/);
}

function startAzurite(packages: string, key: Buffer) {
  const main = join(packages, "node_modules/azurite/dist/src/blob/main.js");
  const flags = [
    "--blobHost",
    "127.0.0.1",
    "--blobPort",
    "0",
    "--inMemoryPersistence",
    "--disableTelemetry",
    "--silent",
  ];
  const env = { AZURITE_ACCOUNTS: `${ACCOUNT}:${key.toString("base64")}` };
  return start(process.execPath, [main, ...flags], env, /listens on (http:\/\/127\.0\.0\.1:\d+)/);
}

function accountSas(key: Buffer) {
  const fields = {
    sp: "rwlc",
    ss: "b",
    srt: "sco",
    st: "",
    se: "2100-01-01T00:00:00Z",
    sip: "",
    spr: "",
    sv: "2019-12-12",
  };
  const sig = createHmac("sha256", key)
    .update([ACCOUNT, ...Object.values(fields), ""].join("\n"))
    .digest("base64");
  return String(new URLSearchParams([...Object.entries(fields).filter(([, value]) => value), ["sig", sig]]));
}

async function relay(url: string, { method, headers, raw }: Call): Promise<Reply> {
  const passed = Object.entries(headers).filter(([name]) => /^(x-|if-|cookie|content-type)/.test(name));
  const body = method === "GET" ? undefined : new Uint8Array(raw.body);
  const answer = await fetch(url, { method, body, headers: passed as [string, string][], redirect: "manual" });
  const returned = [...answer.headers].filter(([name]) => /^(x-ms-|content-type)/.test(name));
  return {
    status: answer.status,
    headers: Object.fromEntries(returned),
    body: Buffer.from(await answer.arrayBuffer()),
  };
}

type Attached = Pick<LocalAzure, "arm" | "ambari" | "cluster" | "close"> & { env: Record<string, string | undefined> };

/**
 * Takes a `LocalAzure` or an engine `Project`. Its `intercept` then sees the calls to all three servers, and its `close`
 * stops them. Each new cluster starts without notebooks, and the lake stays. The deployer gets a role on every lake.
 */
export async function attachNotebookServers(azure: Attached) {
  const python = cached(`notebook-${NOTEBOOK}`, (folder) => {
    execFileSync("python3", [
      "-m",
      "pip",
      "install",
      "--quiet",
      "--disable-pip-version-check",
      `notebook==${NOTEBOOK}`,
      "--target",
      folder,
    ]);
  });
  const node = cached(`azurite-${AZURITE}`, (folder) => {
    execFileSync("npm", [
      "install",
      "--prefix",
      folder,
      "--ignore-scripts",
      "--no-audit",
      "--no-fund",
      "--no-update-notifier",
      `azurite@${AZURITE}`,
    ]);
  });
  const [root, key, zeppelin] = [scratchFolder(), randomBytes(32), zeppelinServer()];
  const servers = [startJupyter(python, root), startAzurite(node, key)];
  const stop = () => servers.forEach((server) => server.stop());
  const [jupyterUrl, azuriteUrl] = await Promise.all(servers.map(({ url }) => url)).catch((error) => {
    stop();
    throw error;
  });

  let createdDate: string | undefined;
  function followCluster() {
    if (createdDate === azure.cluster()?.properties.createdDate) return;
    createdDate = azure.cluster()?.properties.createdDate;
    for (const name of readdirSync(root)) rmSync(join(root, name), { recursive: true });
    zeppelin.notes.clear();
  }
  azure.ambari.notebooks = (call) => {
    followCluster();
    return call.path.startsWith("/zeppelin/") ? zeppelin.handle(call) : relay(jupyterUrl + call.raw.url, call);
  };

  // Azurite takes tokens over HTTPS only, so this front checks ours and passes the call on with a signature.
  const signed = (path: string) => `${azuriteUrl}/${ACCOUNT}${path}${path.includes("?") ? "&" : "?"}${accountSas(key)}`;
  const fileSystems = new Set<string>();
  azure.arm.rules.roles.push({ scope: "", ...ROLES["Storage Blob Data Contributor"] });
  const lake = await localServer(async (call) => {
    if (call.headers.authorization !== `Bearer ${TOKEN}` || !call.headers["x-ms-version"])
      return { status: 401, headers: { "x-ms-error-code": "InvalidAuthenticationInfo" } };
    const fileSystem = call.path.split("/")[1];
    const isGranted = rolesOf(azure, DEPLOYER.objectId).some((role) =>
      RegExp(`^Contributor on .*/containers/${fileSystem}$`).test(role),
    );
    if (!isGranted && !azure.arm.rules.roles.some(({ dataActions }) => dataActions))
      return { status: 403, headers: { "x-ms-error-code": "AuthorizationPermissionMismatch" } };
    if (!fileSystems.has(fileSystem)) await fetch(signed(`/${fileSystem}?restype=container`), { method: "PUT" });
    fileSystems.add(fileSystem);
    // Azure may end a page anywhere.
    return relay(signed(call.raw.url + (call.query.get("comp") === "list" ? "&maxresults=3" : "")), call);
  });
  lake.intercept = (call, proceed) => azure.ambari.intercept(call, proceed);
  azure.env.HDINSIGHT_SPARK_LAKE_URL = lake.url;
  const { close } = azure;
  azure.close = () => [close, lake.close, stop].forEach((end) => end());

  return {
    /** Its `calls` are those to the lake. */
    lake,
    jupyterRoot: root,
    /** Adds or replaces notebooks on the cluster, under `jupyter/PATH` or `zeppelin/PATH`. `undefined` deletes one. */
    put(notebooks: Record<string, string | Buffer | undefined>) {
      followCluster();
      for (const [name, content] of Object.entries(notebooks)) {
        const path = name.slice(name.indexOf("/"));
        if (name.startsWith("zeppelin/")) {
          for (const [id, note] of zeppelin.notes) if (note.path === path) zeppelin.notes.delete(id);
          if (content !== undefined) zeppelin.add(path, [{ id: "paragraph_1", text: String(content) }]);
        } else if (content === undefined) rmSync(join(root, path), { recursive: true });
        else {
          mkdirSync(dirname(join(root, path)), { recursive: true });
          writeFileSync(join(root, path), content);
        }
      }
    },
    /** The text of each notebook on the cluster, under the names that `put` takes. */
    list(): Record<string, string> {
      followCluster();
      const files = readdirSync(root, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map((entry) => join(entry.parentPath, entry.name));
      return Object.fromEntries([
        ...files.map((file) => [`jupyter/${relative(root, file)}`, readFileSync(file, "utf8")]),
        ...[...zeppelin.notes.values()].map(({ path, paragraphs }) => [
          `zeppelin${path}`,
          paragraphs.map(({ text }) => text).join("\n"),
        ]),
      ]);
    },
    /** The names of the complete saves in a file system, or in all of them. */
    async saves(fileSystem?: string) {
      const query = "?restype=container&comp=list&prefix=hdinsight-spark/notebooks/saves/";
      const lists = (fileSystem ? [fileSystem] : [...fileSystems]).map(async (name) =>
        (await fetch(signed(`/${name}${query}`))).text(),
      );
      return (await Promise.all(lists)).join("").match(/[\w-]+\.json(?=<\/Name>)/g) ?? [];
    },
  };
}

export type NotebookServers = Awaited<ReturnType<typeof attachNotebookServers>>;
