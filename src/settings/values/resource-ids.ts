import type { PassThrough } from "../../input/deferred";
import { passThrough, scalar, type Schema, text } from "./schemas";

export const GUID = "[\\da-f]{8}(?:-[\\da-f]{4}){3}-[\\da-f]{12}";

const NAME = "[\\p{L}\\d_().-]+";

/** The pattern of an ARM id below `/providers/`, where each `*` is a name. */
export function idPattern(type: string): RegExp {
  const tail = type.replaceAll(".", "\\.").replaceAll("*", `(${NAME})`);
  return new RegExp(`^/subscriptions/(${GUID})/resourceGroups/(${NAME})${tail && `/providers/${tail}`}$`, "iu");
}

/** An id as it is copied: from the portal's address bar, or without its first slash or with a last one. */
export function tidyId(typed: string): string {
  return typed
    .replace(/^https:\/\/portal\.[^/]+\/#.*?\/resource(?=\/subscriptions)/i, "")
    .replace(/^\/?subscriptions/i, "/subscriptions")
    .replace(/(\/overview)?\/*$/i, "");
}

export function resourceId(type: string): Schema<PassThrough> {
  const pattern = idPattern(type);
  const expected = `a resource id, /subscriptions/…/resourceGroups/…/providers/${type.replaceAll("*", "NAME")}`;
  return passThrough(scalar(expected, (typed) => (pattern.test(tidyId(typed)) ? { value: tidyId(typed) } : undefined)));
}

export const resourceGroupName = passThrough(
  text(/^[\p{L}\d_().-]{1,90}(?<!\.)$/u, "up to 90 letters, digits and _ ( ) . - that do not end in a dot"),
);

export const FILE_SYSTEM_NAME = /^(?=.{3,63}$)[a-z\d]+(-[a-z\d]+)*$/;

export const fileSystemName = passThrough(
  text(FILE_SYSTEM_NAME, "3 to 63 lower-case letters, digits and single hyphens"),
);

/** An id in Entra ID, in lower case. */
export const entraId = (expected: string): Schema<string> =>
  scalar<string>(expected, (typed) =>
    RegExp(`^${GUID}$`, "i").test(typed) ? { value: typed.toLowerCase() } : undefined,
  );
