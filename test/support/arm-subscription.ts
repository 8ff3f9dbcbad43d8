// A company's rules in the local ARM: providers, roles, locks, policies and SQL's offer. Each is both reported and
// enforced. The shapes are those of Azure's REST specification and Microsoft's Python SDKs, and the effects of locks
// are from Microsoft's article on them.
import { armError } from "./arm-clusters";
import { extendedBy } from "./arm-resources";
import type { Call, Reply } from "./local-server";

/** Azure's built-in roles. Contributor's exceptions are spelled in this case. */
export const ROLES = {
  Owner: { actions: ["*"], notActions: [] },
  Contributor: {
    actions: ["*"],
    notActions: ["Microsoft.Authorization/*/Delete", "Microsoft.Authorization/*/Write"],
  },
  "Storage Blob Data Contributor": {
    actions: ["Microsoft.Storage/storageAccounts/blobServices/containers/*"],
    notActions: [],
    dataActions: ["Microsoft.Storage/storageAccounts/blobServices/containers/blobs/*"],
  },
  Reader: { actions: ["*/read"], notActions: [] },
  "Role Based Access Control Administrator": {
    actions: [
      "Microsoft.Authorization/roleAssignments/write",
      "Microsoft.Authorization/roleAssignments/delete",
      "*/read",
    ],
    notActions: [],
  },
};

const within = (id: string, scope: string) => `${id}/`.toLowerCase().startsWith(`${scope}/`.toLowerCase());
const glob = (pattern: string) => RegExp(`^${pattern.replaceAll(".", "\\.").replaceAll("*", ".*")}$`, "i");

/** The type of a resource's id: its last provider, and every second part after that. */
function typeOf(path: string) {
  if (!path.includes("/providers/")) return "Microsoft.Resources/subscriptions/resourceGroups";
  const [provider, ...parts] = path.split("/providers/").at(-1)!.split("/");
  return [provider, ...parts.filter((_, index) => index % 2 === 0)].join("/");
}

/** `created` gives the locks that were made through ARM. Those in `locks` are a test's own. */
export function subscriptionRules(created: () => { id: string; name: string; properties: { level: string } }[]) {
  const allLocks = () => [
    ...self.locks,
    ...created().map((lock) => ({ scope: extendedBy(lock), name: lock.name, level: lock.properties.level })),
  ];
  const self = {
    unregistered: [] as string[],
    /** The deployer's roles. The empty scope is above every subscription. */
    roles: [{ scope: "", ...ROLES.Owner }] as {
      scope: string;
      actions: string[];
      notActions: string[];
      dataActions?: string[];
    }[],
    locks: [] as { scope: string; name: string; level: "CanNotDelete" | "ReadOnly" }[],
    policies: [] as { name: string; effect: "Deny" | "Audit"; path: string; matches: (resource) => boolean }[],
    sql: { status: "Available", reason: undefined as string | undefined, backups: ["GRS", "LRS", "ZRS"] },

    answer(call: Call, list: (all, call: Call) => Reply): Reply | undefined {
      const { method, path, text } = call;
      const [, scope, asked] = /^(.*)\/providers\/(.*)$/.exec(path) ?? [];
      if (asked === "Microsoft.Authorization/permissions") {
        const held = self.roles.filter((role) => within(scope, role.scope));
        const permissions = held.map(({ actions, notActions, dataActions = [] }) => ({
          actions,
          notActions,
          dataActions,
          notDataActions: [],
        }));
        return held.length > 0 ? list(permissions, call) : armError(403, "AuthorizationFailed");
      }
      const isAsked =
        /^(Microsoft\.\w+|Microsoft.Authorization\/locks|Microsoft.PolicyInsights\/\w+|Microsoft.Sql\/locations\/.*)$/;
      if (!isAsked.test(asked ?? "")) return undefined;
      if (!self.roles.some((role) => within(scope, role.scope))) return armError(403, "AuthorizationFailed");
      if (asked.endsWith("/locks")) {
        const locks = allLocks().filter((lock) => within(lock.scope, scope));
        const idOf = (lock) => `${lock.scope}/providers/Microsoft.Authorization/locks/${lock.name}`;
        return list(
          locks.map((lock) => ({ id: idOf(lock), name: lock.name, properties: { level: lock.level } })),
          call,
        );
      }
      if (method === "POST") return { status: 200, body: evaluation(scope, JSON.parse(text)) };
      if (asked.endsWith("/capabilities")) return { status: 200, body: capabilities() };
      const registrationState = self.unregistered.includes(asked) ? "NotRegistered" : "Registered";
      return { status: 200, body: { id: path, namespace: asked, registrationState } };
    },

    refusal({ method, path, text }: Call, existing?): Reply | undefined {
      const type = typeOf(path);
      if (self.unregistered.includes(type.split("/")[0])) {
        // azure-native registers the provider, and sends its request again.
        if (method !== "PUT" || !allows(`${type.split("/")[0]}/register/action`, path.split("/resourceGroups")[0]))
          return method === "GET" && path.includes("/resourceGroups/")
            ? undefined
            : armError(409, "MissingSubscriptionRegistration");
        self.unregistered = self.unregistered.filter((name) => !type.startsWith(name));
      }
      if (method !== "PUT" && method !== "DELETE") return undefined;
      const action = `${type}/${method === "PUT" ? "write" : "delete"}`;
      if (!allows(action, path)) return armError(403, "AuthorizationFailed", `No authorization to perform ${action}.`);
      if (type === "Microsoft.Authorization/locks") return undefined;
      // A lock holds what is above it too, as in "How to protect DNS zones and records". A private endpoint is held by a
      // lock on its target: MicrosoftDocs/azure-docs#116983.
      const target = existing?.privateLinkServiceConnections?.[0].privateLinkServiceId;
      const blocks = ({ scope, level }) =>
        method === "DELETE"
          ? within(path, scope) || within(scope, path) || (target && within(target, scope))
          : level === "ReadOnly" && within(path, scope);
      if (allLocks().some(blocks)) return armError(409, "ScopeLocked");
      if (method === "DELETE") return undefined;
      const resource = { ...JSON.parse(text), type, name: path.split("/").at(-1) };
      if (self.policies.some(({ effect, matches }) => effect === "Deny" && matches(resource)))
        return armError(403, "RequestDisallowedByPolicy");
      const backups = { Local: "LRS", Zone: "ZRS" }[resource.requestedBackupStorageRedundancy] ?? "GRS";
      if (type === "Microsoft.Sql/servers" && self.sql.status !== "Available")
        return armError(400, "ProvisioningDisabled");
      if (type === "Microsoft.Sql/servers/databases" && !self.sql.backups.includes(backups))
        return armError(400, "ProvisioningDisabled", `Backups of the kind ${backups} are not offered here.`);
    },
  };

  const allows = (action: string, path: string) =>
    self.roles.some(
      ({ scope, actions, notActions }) =>
        within(path, scope) &&
        actions.some((one) => glob(one).test(action)) &&
        !notActions.some((one) => glob(one).test(action)),
    );

  function evaluation(scope: string, { resourceDetails: { resourceContent }, includeAuditEffect = false }) {
    const policyEvaluations = self.policies
      .filter(({ effect, matches }) => (includeAuditEffect || effect === "Deny") && matches(resourceContent))
      .map(({ name, effect, path }) => ({
        policyInfo: { policyAssignmentId: `${scope}/providers/microsoft.authorization/policyAssignments/${name}` },
        evaluationResult: "NonCompliant",
        evaluationDetails: {
          evaluatedExpressions: ["type", path].map((one) => ({ result: "True", expression: one, path: one })),
        },
        effectDetails: { policyEffect: effect },
      }));
    return { fieldRestrictions: [], contentEvaluationResult: { policyEvaluations } };
  }

  function capabilities() {
    const { status, reason, backups } = self.sql;
    const edition = (name: string, objectives: string[]) => ({
      name,
      status,
      supportedServiceLevelObjectives: objectives.map((objective) => ({ name: objective, status, reason })),
      supportedStorageCapabilities: ["GRS", "LRS", "ZRS"].map((storageAccountType) => ({
        storageAccountType,
        status: backups.includes(storageAccountType) ? "Available" : "Visible",
      })),
    });
    const system = { ...edition("System", ["System0"]), status: "Visible" };
    const supportedEditions = [system, edition("Standard", ["S0", "S1", "S2", "S3", "S4"]), edition("Premium", ["P2"])];
    return { status, reason, supportedServerVersions: [{ name: "12.0", status, reason, supportedEditions }] };
  }

  return self;
}
