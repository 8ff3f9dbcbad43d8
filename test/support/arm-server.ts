// Azure Resource Manager, as far as we use it. It keeps state, and treats clusters as Azure's recordings show.
import { clusterCreation } from "./arm-cluster-creation";
import { armError, hdinsightOperations } from "./arm-clusters";
import { assignmentsAt, deletionRefusal, fillIn, writeRefusal } from "./arm-resources";
import { subscriptionRules } from "./arm-subscription";
import { tokenFor } from "./entra";
import { type Call, localServer, type Reply } from "./local-server";

export const SUBSCRIPTION = "/subscriptions/11111111-2222-3333-4444-555555555555";
export const TOKEN = tokenFor("https://management.azure.com");

const isCluster = (path: string) => /\/Microsoft\.HDInsight\/clusters\/[^/]+$/i.test(path);

export async function armServer(
  events: string[],
  onCreated: (name: string, configurations) => void,
  sectionsOfStack: () => string[],
) {
  const resources = new Map();
  const find = (id: string) => resources.get(id.toLowerCase());

  const ofType = (collection: string) =>
    [...resources.values()].filter(({ id }) => id.split("/").at(-2) === collection);
  const hdinsight = hdinsightOperations(events, () => ofType("clusters"), sectionsOfStack);
  const rules = subscriptionRules(() => ofType("locks"));
  const creation = clusterCreation(resources, hdinsight, onCreated);
  const { clusterPuts, failures } = creation;

  function put(id: string, body): Reply {
    const group = /^\/subscriptions\/[^/]+\/resourceGroups\/[^/]+(?=\/)/i.exec(id)?.[0];
    if (group && !find(group)) return armError(404, "ResourceGroupNotFound");
    const old = find(id);
    if (isCluster(id)) return creation.put(id, body);
    const resource = { ...body, id, name: id.split("/").at(-1) };
    const refusal = writeRefusal(resource, resources);
    if (refusal) return refusal;
    resources.set(id.toLowerCase(), resource);
    // A new database is empty, even under the name of one that was deleted.
    if (!old) creation.filled.delete(id);
    fillIn(resource, old, resources);
    return { status: 200, body: resource };
  }

  /** A list as in the REST specification. A page holds one item, as a client must take any size. */
  function list(all, { path, query, headers }: Call): Reply {
    const index = Number(query.get("$skipToken"));
    const next = new URLSearchParams({ ...Object.fromEntries(query), $skipToken: `${index + 1}` });
    const nextLink = index + 1 < all.length ? `http://${headers.host}${path}?${next}` : null;
    return { status: 200, body: { value: all.slice(index, index + 1), nextLink } };
  }

  function handle(call: Call): Reply {
    const { method, path, text, headers } = call;
    if (headers.authorization !== `Bearer ${TOKEN}`) return armError(401, "InvalidAuthenticationToken");
    if (method === "GET") hdinsight.tick();
    const ruled = rules.answer(call, list) ?? rules.refusal(call, find(path));
    if (ruled) return ruled;
    if (path.startsWith("/operations/")) return hdinsight.operationStatus(+path.split("/")[2]);
    if (path === `${SUBSCRIPTION}/providers/Microsoft.HDInsight/clusters`) return list(ofType("clusters"), call);
    if (path.endsWith("/roleAssignments")) return list(assignmentsAt(call, resources), call);
    const collection = /\/(databases|privateEndpoints|privateDnsZoneGroups|dataCollectionRuleAssociations)$/.exec(
      path,
    )?.[1];
    if (collection)
      return list(
        ofType(collection).filter(({ id }) => id.toLowerCase().startsWith(path.toLowerCase())),
        call,
      );
    if (path.includes("/Microsoft.HDInsight/locations/")) return hdinsight.inRegion(path.split("/").at(-1)!, call);
    const [, clusterId, action] = /^(.*\/clusters\/[^/]+)((?:\/(?!providers).*)?)$/.exec(path) ?? [];
    if (clusterId && find(clusterId) && (action || method === "PATCH"))
      return hdinsight.onCluster(find(clusterId), action, call);
    if (method === "PUT") return put(path, JSON.parse(text));
    if (!find(path)) return armError(404, "ResourceNotFound");
    if (method === "GET") return { status: 200, body: find(path) };
    const refusal = deletionRefusal(find(path), resources);
    if (refusal) return refusal;
    for (const { id } of find(path).properties?.networkInterfaces ?? []) resources.delete(id.toLowerCase());
    // Deleting a resource deletes all below it, as a resource group does its lake.
    const prefix = `${path.toLowerCase()}/`;
    for (const id of [...resources.keys()]) if (`${id}/`.startsWith(prefix)) resources.delete(id);
    return { status: 200 };
  }

  return Object.assign(await localServer(handle), { resources, clusterPuts, ofType, put, hdinsight, failures, rules });
}
