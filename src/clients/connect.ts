// Connections to ARM and Ambari, each with its own credential.
import type { AccessToken, TokenCredential } from "@azure/identity";
import { MASK } from "../input/deferred";
import { nameOf, subscriptionIn } from "../lifecycle/arm-id";
import { cloudNamed } from "../settings/clouds";
import type { LiveValues, Tuned } from "../state/live-values";
import { type Ambari, openAmbari } from "./ambari/ambari-client";
import type { Arm } from "./arm/arm-client";
import { credentialFor, type SignIn, signInFrom } from "./arm/sign-in";
import { type Host, hostUrl } from "./http";
import { type Clock, REAL_CLOCK, type RetryPolicy, TransientError, UnreachableError } from "./retry";

/** How to reach Azure. A change to it is no change to the cluster. */
export interface Access {
  environment: string;
  retrySeconds: number;
  operationTimeoutMinutes: number;
  signIn?: SignIn;
}

export interface Desired extends LiveValues, Tuned {
  clusterId: string;
  /** Tells a cluster from an earlier one of the same name. */
  createdDate: string;
  gatewayUsername: string;
  access: Access;
}

/** What the steps take from the process that they run in. */
export interface StepContext {
  clock: Clock;
  env: NodeJS.ProcessEnv;
  credentialFor: typeof credentialFor;
}

export const PROCESS_CONTEXT: StepContext = { clock: REAL_CLOCK, env: process.env, credentialFor };

export class NotSignedInError extends UnreachableError {}

const RENEW_BEFORE_MS = 5 * 60_000;

function textsIn(tree: unknown): string[] {
  if (typeof tree === "string") return [tree];
  return typeof tree === "object" && tree !== null ? Object.values(tree).flatMap(textsIn) : [];
}

/** A dynamic provider is not told which of its inputs are secret, so every longer value counts as one. */
export function redactor(...sensitive: unknown[]): (text: string) => string {
  return (text) =>
    textsIn(sensitive)
      .filter((value) => value.length >= 6)
      .sort((a, b) => b.length - a.length)
      .reduce((rest, value) => rest.replaceAll(value, MASK), text);
}

export function retryPolicyOf({ clock }: StepContext, { retrySeconds, operationTimeoutMinutes }: Access): RetryPolicy {
  return { clock, retrySeconds, operationTimeoutMinutes };
}

/** What a host needs that takes Entra tokens for `audience`. */
export function signedIn(
  context: StepContext,
  access: Access,
  clusterId: string,
  audience: string,
  sensitive: unknown,
): Pick<Host, "headers" | "redact"> {
  const cloud = cloudNamed(access.environment);
  const signIn = signInFrom(access.signIn, context.env);
  const tokens: string[] = [];
  const { clientSecret, clientCertificatePassword, oidcToken, oidcRequestToken } = signIn;
  const redact = redactor(sensitive, tokens, clientSecret, clientCertificatePassword, oidcToken, oidcRequestToken);
  let credential: TokenCredential | undefined;
  let current: AccessToken | null = null;
  const renewed = async (): Promise<Record<string, string>> => {
    if (!current || current.expiresOnTimestamp - context.clock.now() < RENEW_BEFORE_MS) {
      try {
        credential ??= await context.credentialFor(signIn, cloud, subscriptionIn(clusterId));
        current = await credential.getToken(`${audience}/.default`);
      } catch (error) {
        const cause = redact((error as Error).message)
          .split("\n")[0]!
          .replace(/\.?\s*$/, ".");
        const passing = /network_error|ECONNRESET|ETIMEDOUT|temporarily_unavailable/.test(cause);
        throw new (passing ? TransientError : NotSignedInError)(`Could not sign in to Azure: ${cause}`);
      }
      if (!current) throw new NotSignedInError("Could not sign in to Azure: no token was issued.");
      tokens.push(current.token);
    }
    return { authorization: `Bearer ${current.token}`, "content-type": "application/json" };
  };
  // Calls that start together share one sign-in, which may start the Azure CLI.
  let pending: ReturnType<typeof renewed> | undefined;
  return { headers: () => (pending ??= renewed().finally(() => (pending = undefined))), redact };
}

export function connectArm(context: StepContext, access: Access, clusterId: string, sensitive: unknown): Arm {
  const { armUrl } = cloudNamed(access.environment);
  const url = hostUrl("HDINSIGHT_SPARK_ARM_URL", armUrl, context.env);
  const host = { name: "Azure", url, ...signedIn(context, access, clusterId, armUrl, sensitive) };
  return { host, retryPolicy: retryPolicyOf(context, access) };
}

/** Holds the gateway's password for a command that has no stack. */
export const PASSWORD_VARIABLE = "HDINSIGHT_SPARK_GATEWAY_PASSWORD";

/** Ambari, YARN and the History Server are all behind it. */
export function gatewayUrl(
  { access, clusterId }: Pick<Desired, "access" | "clusterId">,
  env: NodeJS.ProcessEnv,
): string {
  const usual = `https://${nameOf(clusterId)}.${cloudNamed(access.environment).hdinsightSuffix}`;
  return hostUrl("HDINSIGHT_SPARK_AMBARI_URL", usual, env);
}

/** Without a password, whoever is signed in to Azure signs in to the gateway. */
export type GatewayLogin = Pick<Desired, "access" | "clusterId" | "gatewayUsername" | "gatewayPassword">;

type Login = GatewayLogin & Pick<Desired, "sections" | "scriptActions" | "monitor">;

export const usesToken = ({ gatewayPassword }: Pick<Desired, "gatewayPassword">): boolean =>
  gatewayPassword === undefined;

/** Each cluster has its own, so a token for one opens no other, and nothing else in Azure. */
export const gatewayAudience = ({ access, clusterId }: Pick<Desired, "access" | "clusterId">): string =>
  `https://${nameOf(clusterId).toLowerCase()}.clusteraccess.${cloudNamed(access.environment).hdinsightSuffix}`;

/** Ambari and Livy want it on every write. */
export const REQUESTED_BY = { "x-requested-by": "hdinsight-spark" };

function withPassword(login: GatewayLogin, sensitive: unknown): Pick<Host, "headers" | "redact"> {
  const basic = Buffer.from(`${login.gatewayUsername}:${login.gatewayPassword}`).toString("base64");
  return {
    headers: () => Promise.resolve({ authorization: `Basic ${basic}`, "content-type": "application/json" }),
    redact: redactor(login.gatewayPassword, basic, sensitive),
  };
}

/** A service behind the gateway. `sensitive` is kept out of its messages, as the login is. */
export function gatewayHost(
  name: string,
  login: GatewayLogin,
  context: StepContext,
  { headers, sensitive }: { headers?: Record<string, string>; sensitive?: unknown } = {},
): Host {
  const credential = usesToken(login)
    ? signedIn(context, login.access, login.clusterId, gatewayAudience(login), sensitive)
    : withPassword(login, sensitive);
  return {
    name,
    url: gatewayUrl(login, context.env),
    headers: async () => ({ ...(await credential.headers()), ...headers }),
    redact: credential.redact,
  };
}

function connectAmbari(context: StepContext, desired: Login): Promise<Ambari> {
  // Ambari's own pages send their JSON as text/plain.
  const headers = { "content-type": "text/plain", ...REQUESTED_BY };
  const host = gatewayHost("Ambari", desired, context, { headers, sensitive: desired.sections });
  return openAmbari(host, retryPolicyOf(context, desired.access), usesToken(desired));
}

/** The clients of one cluster. YARN is asked through `ambari`, with the calls in resource-manager.ts. */
export interface Connection {
  arm: Arm;
  /** Logs in when it is first needed, since much can change without Ambari. A failed login is tried again. */
  ambari: () => Promise<Ambari>;
}

export function connectCluster(context: StepContext, desired: Login): Connection {
  const scripts = desired.scriptActions.map(({ uri, parameters }) => [uri, parameters]);
  let ambari: Ambari | undefined;
  return {
    arm: connectArm(context, desired.access, desired.clusterId, [desired.gatewayPassword, desired.monitor, scripts]),
    ambari: async () => (ambari ??= await connectAmbari(context, desired)),
  };
}
