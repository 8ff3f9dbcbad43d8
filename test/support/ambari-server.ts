// One cluster's Ambari, and YARN and Livy behind the same gateway. test/clients/ambari-contract.test.ts holds the
// Ambari part to recordings of a real server.
import type { YarnApp } from "../../src/clients/resource-manager";
import { ambariComponents, hostName, serviceOf } from "./ambari-components";
import { ambariConfigurations, MEMORY, presets, STACK } from "./ambari-configurations";
import { queuePaths, stateOf } from "./ambari-queues";
import { ambariRequests, fail, HREF } from "./ambari-requests";
import { admitsToken } from "./entra";
import { type Livy, livyReply, type Session } from "./livy-sessions";
import { type Call, localServer, type Reply } from "./local-server";

export async function ambariServer(
  events: string[],
  cluster: () => { password?: string; users?: { objectId: string }[]; workers: number } | undefined,
) {
  let name = "";
  const configurations = ambariConfigurations(events, (type) => components.markStale(type));
  const components = ambariComponents(() => cluster()!.workers, configurations.sections);
  const requests = ambariRequests(events, components, configurations.sections);

  /** A NodeManager offers the memory that it was started with. */
  function yarnNodes(): Reply {
    const running = components.all().filter(components.isRunning);
    if (!running.some((component) => component.name === "RESOURCEMANAGER")) return fail(502, "Bad gateway");
    const node = running
      .filter((component) => component.name === "NODEMANAGER")
      .map(({ host, loaded }) => ({
        state: "RUNNING",
        nodeHostName: hostName(host),
        usedMemoryMB: 1536,
        availMemoryMB: +loaded["yarn-site"][MEMORY] - 1536,
      }));
    return { status: 200, body: { nodes: node.length > 0 ? { node } : null } };
  }

  /** RMWebServices.getApps and getSchedulerInfo. An empty list is null. */
  function yarnScheduler(what: string, query: URLSearchParams): Reply {
    const manager = components.all().find((found) => found.name === "RESOURCEMANAGER" && components.isRunning(found));
    if (!manager) return fail(502, "Bad gateway");
    if (what === "apps") {
      const tag = query.get("applicationTags")?.toLowerCase();
      const app = self.apps
        .filter(({ state }) => query.get("states")?.split(",").includes(state) ?? true)
        .filter(({ applicationTags = "" }) => !tag || applicationTags.split(",").includes(tag));
      return { status: 200, body: { apps: app.length > 0 ? { app } : null } };
    }
    const values = manager.loaded["capacity-scheduler"];
    const queue = queuePaths(values)
      .filter((path) => path.split(".").length === 2)
      .map((path) => ({ queueName: path.split(".")[1], state: stateOf(values, path) }));
    return { status: 200, body: { scheduler: { schedulerInfo: { queueName: "root", queues: { queue } } } } };
  }

  /** RMWebServices.updateAppState */
  function yarnKill(id: string, { text }: Call): Reply {
    const app = self.apps.find((found) => found.id === id);
    if (!app) return { status: 404 };
    if (JSON.parse(text).state !== "KILLED") return { status: 400 };
    const body = { state: app.state };
    Object.assign(app, { state: "KILLED", runningContainers: -1, allocatedMB: -1 });
    return { status: 202, body };
  }

  const list = (items) => ({ href: HREF, items });
  const entry = (kind: string, fields) => ({ href: HREF, [kind]: { cluster_name: name, ...fields } });

  function stackDefaults() {
    const stack = { stack_name: STACK.stackName, stack_version: STACK.stackVersion };
    return Object.entries(self.presets()).map(([type, values]) => {
      const service = { service_name: serviceOf(type), ...stack };
      const configurations = Object.entries(values).map(([property_name, property_value]) => ({
        StackConfigurations: {
          ...service,
          type: `${type}.xml`,
          final: "false",
          property_name,
          property_value,
          property_description: "",
          property_display_name: property_name,
          property_depends_on: [],
          property_type: [],
          property_value_attributes: {},
        },
      }));
      return { StackServices: service, configurations };
    });
  }

  function read(path: string, query: URLSearchParams) {
    const id = Number(/requests\/(\d+)/.exec(path)?.[1]);
    switch (path) {
      case "/api/v1/clusters":
        return list([entry("Clusters", {})]);
      case "CLUSTER": {
        const wantsVersion = query.get("fields") === "Clusters/version";
        return entry(
          "Clusters",
          wantsVersion ? { version: STACK.stackId } : { desired_configs: configurations.tags() },
        );
      }
      case "CLUSTER/configurations": {
        const found = query.has("tag")
          ? configurations.read(query.get("type")!, query.get("tag")!)
          : configurations.list();
        return list(found.map((version) => ({ ...version, ...entry("Config", { stack_id: STACK.stackId }) })));
      }
      case "CLUSTER/configurations/service_config_versions":
        return list(configurations.history(query));
      case "CLUSTER/config_groups":
        return list(self.groups.map((group) => entry("ConfigGroup", group)));
      case "CLUSTER/hosts":
        return list(
          components.hosts().map((host) =>
            entry("Hosts", {
              host_name: hostName(host),
              host_state: components.lost.has(host) ? "HEARTBEAT_LOST" : "HEALTHY",
            }),
          ),
        );
      case "CLUSTER/host_components": {
        const found = components.matching(decodeURIComponent(String(query)), name);
        return list(found.map((component) => ({ ...entry("HostRoles", components.hostRoles(component)), host: {} })));
      }
      case "CLUSTER/requests": {
        const newest = requests.list(Number(query.get("page_size") ?? 10));
        return { ...list(newest.map((request) => entry("Requests", request))), itemTotal: `${requests.count()}` };
      }
      case `CLUSTER/requests/${id}`:
        return id <= requests.count() && entry("Requests", requests.look(id));
      case `CLUSTER/requests/${id}/tasks`:
        return id <= requests.count() && list(requests.tasks(id).map((task) => entry("Tasks", task)));
      case "/api/v1/stacks/HDInsight/versions/5.1/services":
        return list(stackDefaults());
    }
  }

  function addGroup({ group_name, tag, description = "", hosts, desired_configs }): Reply {
    for (const { type, tag, properties } of desired_configs) configurations.addVersion(type, tag, properties);
    const id = self.groups.length + 2;
    const tags = desired_configs.map(({ type, tag }) => ({ type, tag }));
    self.groups.push({ id, group_name, tag, description, hosts, desired_configs: tags });
    return { status: 201, body: { resources: [{ href: HREF, ConfigGroup: { id } }] } };
  }

  function answer({ method, path: fullPath, query, headers, text }: Call): Reply {
    const named = /^\/api\/v1\/clusters\/([^/]+)/.exec(fullPath)?.[1];
    if (named && named !== name)
      return fail(404, `The requested resource doesn't exist: Cluster not found, clusterName=${named}`);
    const path = fullPath.replace(`/api/v1/clusters/${name}`, "CLUSTER");
    if (method === "GET") {
      const body = read(path, query);
      if (body) return { status: 200, body };
      return fail(404, path.startsWith("CLUSTER/requests/") ? "Request resource doesn't exist." : "Not found");
    }
    if (!headers["x-requested-by"])
      return fail(400, "CSRF protection is turned on. X-Requested-By HTTP header is required.");
    if (method === "PUT" && path === "CLUSTER") return configurations.put(JSON.parse(text), name);
    if (path === "CLUSTER/config_groups") return addGroup(JSON.parse(text)[0].ConfigGroup);
    return path === "CLUSTER/requests" ? requests.start(JSON.parse(text), name) : fail(404, "Not found");
  }

  function handle(call: Call): Reply | Promise<Reply> {
    const { path, query, headers } = call;
    if (!cluster()) return fail(502, "Bad gateway");
    if (!headers.authorization) return fail(403, "Missing authentication token");
    const { users, password } = cluster()!;
    if (users && !admitsToken(headers.authorization, { name, users })) return { status: 401 };
    if (!users && headers.authorization !== `Basic ${btoa(`admin:${password}`)}`) {
      return fail(403, "Unable to sign in. Invalid username/password combination.");
    }
    if (self.notebooks && /^\/(jupyter|zeppelin)\//.test(path)) return self.notebooks(call);
    // Workers that a resize has added come up before the call, on the values that were current until now.
    components.hosts();
    requests.tick();
    if (path.startsWith("/livy/")) return livyReply(call, self.sessions, self.livy);
    const [, killed] = RegExp(`^${self.yarnPrefix}/ws/v1/cluster/apps/(\\w+)/state$`).exec(path) ?? [];
    if (killed && call.method === "PUT") return yarnKill(killed, call);
    const [, asked] = RegExp(`^${self.yarnPrefix}/ws/v1/cluster/(nodes|apps|scheduler)$`).exec(path) ?? [];
    if (asked === "nodes") return yarnNodes();
    if (asked) return yarnScheduler(asked, query);
    const isJson = headers["content-type"] === "application/json";
    return { ...answer(call), ...(isJson && { headers: { "content-type": "application/json" } }) };
  }

  const self = Object.assign(await localServer(handle, "text/plain"), {
    sparkSection: "spark2-defaults",
    livySection: "livy2-conf",
    presets: () => presets(self.sparkSection, self.livySection),
    notebooks: undefined as ((call: Call) => Reply | Promise<Reply>) | undefined,
    groups: [] as unknown[],
    apps: [] as YarnApp[],
    sessions: [] as Session[],
    livy: { tellsNames: false, nextId: 0 } as Livy,
    yarnPrefix: "/yarnui",
    components,
    requests,
    restarted: requests.restarted,
    failing: requests.failing,
    /** A new cluster. */
    create(clusterName: string, sections) {
      // Ambari's name for a cluster need not have the case of Azure's.
      name = clusterName.toUpperCase();
      configurations.reset(self.presets(), sections);
      components.reset();
      requests.reset();
      [self.apps, self.groups, self.sessions] = [[], [], []];
    },
    section: (type: string) => configurations.find(type)?.properties,
    currentVersion: (type: string) => configurations.find(type),
    /** Somebody saves a whole section in Ambari's own pages. */
    save(type: string, properties, user?: string) {
      components.hosts();
      configurations.replace(type, properties, user);
    },
    edit: (type: string, changes, user?: string) => self.save(type, { ...self.section(type), ...changes }, user),
    /** The number of a service's config version, to which `rollBack` can return. */
    serviceVersion: configurations.serviceVersion,
    rollBack: (service_name: string, service_config_version: number) =>
      void configurations.rollBack({ service_name, service_config_version }),
    addGroup(group_name: string, type: string, properties) {
      const desired_configs = [{ type, tag: `${group_name}-${self.groups.length}`, properties }];
      addGroup({ group_name, tag: serviceOf(type), hosts: [{ host_name: hostName("wn0") }], desired_configs });
    },
  });
  return self;
}
