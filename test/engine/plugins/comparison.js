// How azure-native names, compares and refreshes a resource. Paths are those of pulumi-azure-native's provider/pkg.
const { createHash } = require("node:crypto");
const { isDeepStrictEqual } = require("node:util");
const messages = require("@pulumi/pulumi/proto/provider_pb");
const { arm, keysIn, pack, pathOf } = require("./arm-calls");

const API_VERSION = process.env.TEST_API_VERSION ?? "2024-08-01-preview";
const kindOf = (request) => request.getType().split(":")[2];

/** resources/resources.go, AutoName: a child resource takes its logical name unchanged. */
const CHILDREN = [
  "Subnet",
  "VirtualNetworkLink",
  "PrivateDnsZoneGroup",
  "DataCollectionRuleAssociation",
  "FirewallRule",
  "VirtualNetworkRule",
];

/**
 * Beside the parts of its path: gen/replacement.go, and what a specification marks as fixed at creation. The network
 * specification does not mark `location`.
 */
const FORCES_REPLACEMENT = {
  ResourceGroup: ["location"],
  StorageAccount: ["location", "isHnsEnabled"],
  UserAssignedIdentity: ["location"],
  RoleAssignment: ["principalId"],
  Cluster: ["location"],
  VirtualNetwork: ["location"],
  PublicIPAddress: ["location", "sku"],
  PrivateEndpoint: ["subnet"],
};

/** What the local ARM reports, and no input can set. */
const READ_ONLY = ["id", "name", "principalId", "properties"];

/** provider/provider.go, applyDefaults. */
function withDefaults(request) {
  const [olds, news] = [request.getOlds().toJavaScript(), request.getNews().toJavaScript()];
  const nameKey = keysIn(pathOf(request)).at(-1);
  if (news[nameKey] === undefined && CHILDREN.includes(kindOf(request)))
    news[nameKey] = olds[nameKey] ?? request.getName();
  if (news[nameKey] === undefined) {
    const suffix = createHash("sha256").update(request.getRandomseed_asU8()).digest("hex").slice(0, 8);
    news[nameKey] = olds[nameKey] ?? request.getName() + suffix;
    if (olds[nameKey] === undefined || olds.__createBeforeDelete) news.__createBeforeDelete = true;
  }
  return { azureApiVersion: API_VERSION, ...news };
}

/** provider/provider.go, Diff: only what was given a random name is created before the old one is deleted. */
function diff(request) {
  const [olds, news] = [request.getOldInputs().toJavaScript(), request.getNews().toJavaScript()];
  const changed = Object.keys({ ...olds, ...news })
    .filter((key) => !key.startsWith("__") && !request.getIgnorechangesList().includes(key))
    .filter((key) => !isDeepStrictEqual(olds[key], news[key]));
  const fixed = [...keysIn(pathOf(request)), ...(FORCES_REPLACEMENT[kindOf(request)] ?? [])];
  const replaces = changed.filter((key) => fixed.includes(key));
  const { DIFF_SOME, DIFF_NONE } = messages.DiffResponse.DiffChanges;
  return new messages.DiffResponse()
    .setChanges(changed.length > 0 ? DIFF_SOME : DIFF_NONE)
    .setDiffsList(changed)
    .setReplacesList(replaces)
    .setDeletebeforereplace(replaces.length > 0 && !olds.__createBeforeDelete);
}

/** provider/provider.go, Read: an import has no inputs, and takes them from the id and from what Azure reports. */
function importedInputs(request, { properties, location, principalId, principalType, roleDefinitionId }) {
  const path = pathOf(request);
  const pattern = new RegExp(
    `^${path.replace("{subscription}", "/subscriptions/[^/]+").replace(/{\w+}/g, "(.+)")}$`,
    "i",
  );
  const [, ...parts] = pattern.exec(request.getId());
  const names = Object.fromEntries(keysIn(path).map((key, index) => [key, parts[index]]));
  const ofRole = kindOf(request) === "RoleAssignment" && { principalId, principalType, roleDefinitionId };
  return {
    ...names,
    ...ofRole,
    location,
    azureApiVersion: API_VERSION,
    ...(kindOf(request) === "Cluster" && { properties }),
  };
}

/**
 * provider/provider.go, Read: whatever Azure reports differently than after the last write becomes an input. This is
 * stricter in one respect: every input that was given takes Azure's value, with all that Azure has filled in.
 */
async function read(request) {
  const resource = await arm("GET", request.getId());
  if (!resource) return new messages.ReadResponse();
  const [given, before] = [request.getInputs(), request.getProperties()].map((stored) => stored?.toJavaScript() ?? {});
  const inputs = Object.keys(given).length > 0 ? given : importedInputs(request, resource);
  for (const [key, value] of Object.entries(resource))
    if (key in inputs || (!READ_ONLY.includes(key) && !isDeepStrictEqual(value, before[key]))) inputs[key] = value;
  return new messages.ReadResponse().setId(request.getId()).setProperties(pack(resource)).setInputs(pack(inputs));
}

module.exports = { diff, read, withDefaults };
