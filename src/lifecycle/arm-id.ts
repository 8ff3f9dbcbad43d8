/** The name of the resource that an ARM id ends in. */
export const nameOf = (id: string): string => id.split("/").at(-1)!;

export const subscriptionIn = (id: string): string => id.split("/")[2] ?? "";

export const networkIdOf = (subnetId: string): string => subnetId.replace(/\/subnets\/[^/]+$/i, "");

/** The date tells a cluster from an earlier one of the same name. */
export interface Identity {
  clusterId: string;
  createdDate: string;
}

export const isSameId = (a: Identity, b: Identity): boolean => a.clusterId.toLowerCase() === b.clusterId.toLowerCase();

export const isSameCluster = (a: Identity, b: Identity): boolean => isSameId(a, b) && a.createdDate === b.createdDate;

/** A cluster's name. It starts with six characters of its own, because those must be unique within a network. */
export function derivedName(unique: string, stack: string): string {
  const ending = stack.toLowerCase().replace(/[^a-z\d]+/g, "-");
  return `s${unique.slice(0, 11)}-${ending.slice(0, 30)}`.replace(/-+$/, "");
}

export const ASSIGN_ROLES = "Microsoft.Authorization/roleAssignments/write";
/** A data action, which Owner and Contributor lack. */
export const WRITE_BLOBS = "Microsoft.Storage/storageAccounts/blobServices/containers/blobs/write";
export const MANAGE_LOCKS = "Microsoft.Authorization/locks/write";

/** Whether a resource is this scope, or lies in it. */
export const isWithin = (id: string, scope: string): boolean =>
  `${id}/`.toLowerCase().startsWith(`${scope.toLowerCase()}/`);
