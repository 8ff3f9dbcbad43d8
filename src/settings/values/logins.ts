import { MASK, type PassThrough, peek } from "../../input/deferred";
import { type MissingSetting, missingSetting, type Problem } from "../../problems/settings-error";
import { quote } from "../../problems/wording";
import { entraId } from "./resource-ids";
import { addProblem, group, list, passThrough, scalar, secret, text } from "./schemas";

const RESERVED_USERS = new Set(
  `hadoop users oozie hive mapred ambari-qa zookeeper tez hdfs sqoop yarn hcat ams hbase storm spark administrator
  admin admin1 admin2 user user1 user2 user3 user4 user5 test test1 test2 test3 1 123 a actuser adm aspnet backup
  console david guest john owner root server sql support support_388945a0 sys`.split(/\s+/),
);

export const DEFAULT_GATEWAY_USERNAME = "admin";

export const gatewayUsername = passThrough(
  text(/^[a-z][\w-]{1,19}$/i, "2 to 20 letters, digits, hyphens and underscores"),
);

const objectId = entraId("a user's object id, or an application's client id, which is a GUID");

const gatewayUser = group({
  objectId: passThrough(objectId),
  upn: passThrough(text(/^([^\s@]+@[^\s@]+)?$/, "a user principal name, such as name@contoso.com")).optional(),
});

export const gatewayUsers = list(gatewayUser).transform((users, context) => {
  if (users.length === 0)
    addProblem(context, "is empty. List at least whoever deploys, or remove it to use a password.");
  const ids = users.map((user) => peek(user.objectId));
  ids.forEach((id, index) => {
    if (id !== undefined && id !== MASK && ids.indexOf(id) < index)
      addProblem(context, `is also that of gatewayUsers[${ids.indexOf(id)}]. List each user once.`, [
        index,
        "objectId",
      ]);
  });
  return users;
});

export const sshUsername = passThrough(
  scalar<string>("up to 64 letters, digits, hyphens and underscores", (value) => {
    if (RESERVED_USERS.has(value.toLowerCase())) return { fault: "is reserved by HDInsight. Use another: sshuser." };
    return /^[a-z_][\w-]{0,63}$/i.test(value) ? { value } : undefined;
  }),
);

/** What a password lacks by the rules on which all of Microsoft's sources agree. */
function basicNeeds(value: string): (string | false)[] {
  return [
    value.length > 72 && "at most 72 characters",
    !/[A-Z]/.test(value) && "an upper-case letter",
    !/[a-z]/.test(value) && "a lower-case letter",
    !/\d/.test(value) && "a digit",
    /\p{Cc}/u.test(value) && "no line break",
  ];
}

/** The gateway's further rules. Some sources hold the SSH password to them, and some do not. */
function strictNeeds(value: string): (string | false)[] {
  return [
    value.length < 10 && "10 or more characters",
    !/[^A-Za-z\d]/.test(value) && "a symbol",
    /['"\\\].]/.test(value) && `none of ' " \\ ] .`,
  ];
}

function passwordThat(needsOf: (value: string) => (string | false)[]): ReturnType<typeof secret> {
  return secret(
    scalar<string>("a password", (value) => {
      const needs = needsOf(value).filter(Boolean).join(", ");
      return needs ? { fault: `is a password that HDInsight refuses. Use ${needs}.` } : { value };
    }),
  );
}

export const password = passwordThat((value) => [...strictNeeds(value), ...basicNeeds(value)]);

export const sshPassword = passwordThat((value) => [value.length < 6 && "6 or more characters", ...basicNeeds(value)]);

const KEY_LINE = /^(ssh-(rsa|ed25519)|ecdsa-sha2-nistp\d+) +[A-Za-z\d+/]{16,}=*( [^\r\n]*)?$/;

/** One key, or several on lines of their own. */
export const sshPublicKey = passThrough(
  scalar<string>("the contents of a .pub file, starting with ssh-rsa", (typed) => {
    if (typed.includes("PRIVATE KEY")) return { fault: "is a private key. Use the contents of its .pub file." };
    const keys = typed.split(/\s*[\r\n]\s*/);
    return keys.every((key) => KEY_LINE.test(key)) ? { value: keys.join("\n") } : undefined;
  }),
  (typed) => typed.includes("PRIVATE KEY"),
);

interface Logins {
  gatewayUsername: PassThrough;
  gatewayPassword: PassThrough | undefined;
  gatewayUsers: object[] | undefined;
  sshUsername: PassThrough;
  sshPublicKey: PassThrough | undefined;
  sshPassword: PassThrough | undefined;
}

function sharesRun(secretText: string, name: string): boolean {
  const lower = secretText.toLowerCase();
  return [...name].some((_, start) => start + 3 <= name.length && lower.includes(name.slice(start, start + 3)));
}

const userNames = (logins: Logins): (string | undefined)[] =>
  [logins.gatewayUsername, logins.sshUsername].map((user) => peek(user)?.toLowerCase());

/** A gateway takes either Entra ID's tokens or one password. */
export function mixedLoginProblems({ gatewayUsers, gatewayUsername, gatewayPassword }: Logins): Problem[] {
  const given = { gatewayPassword, gatewayUsername: gatewayUsername !== DEFAULT_GATEWAY_USERNAME };
  return Object.entries(gatewayUsers ? given : {}).flatMap(([key, isSet]) => {
    const message = `is set beside gatewayUsers, who sign in with Entra ID alone. Remove it: pulumi config rm ${key}`;
    return isSet ? [{ key, message }] : [];
  });
}

export function loginProblems(logins: Logins): Problem[] {
  const problems = mixedLoginProblems(logins);
  const users = userNames(logins);
  if (users[0] !== undefined && users[0] === users[1]) {
    const name = typeof logins.sshUsername === "string" ? `${quote(logins.sshUsername)} ` : "";
    problems.push({ key: "sshUsername", message: `${name}is also gatewayUsername. Use two different names.` });
  }
  if (logins.sshPublicKey && logins.sshPassword) {
    problems.push({ key: "sshPassword", message: "is set beside sshPublicKey. Keep one of the two." });
  }
  return problems;
}

/** The rules for each password that only some of Microsoft's sources state. */
const DISPUTED_RULES = {
  gatewayPassword: "no backtick",
  sshPassword: `10 or more characters, a symbol, no backtick, none of ' " \\ ] .`,
};

export function loginWarnings(logins: Logins): string[] {
  const warnings: string[] = [];
  for (const key of ["gatewayPassword", "sshPassword"] as const) {
    const typed = peek(logins[key]);
    if (typed === undefined || typed === MASK) continue;
    const repeatsUser = userNames(logins).some((user) => user !== undefined && user !== MASK && sharesRun(typed, user));
    if (!repeatsUser && !typed.includes("`") && !strictNeeds(typed).some(Boolean)) continue;
    // Which rule it misses is not said: a warning stays in logs, and this password may go into use.
    warnings.push(
      `${key}: HDInsight may refuse it, as Microsoft's sources disagree. To be safe, use ${DISPUTED_RULES[key]} ` +
        "and no three characters in a row from gatewayUsername or sshUsername.",
    );
  }
  if (/^(ssh-ed25519|ecdsa)/m.test(peek(logins.sshPublicKey) ?? "")) {
    warnings.push("sshPublicKey: only ssh-rsa keys are known to work on HDInsight.");
  }
  return warnings;
}

export function missingSecret(key: string): MissingSetting {
  return missingSetting(key, `pulumi config set --secret ${key}`);
}

export function missingLogins(logins: Logins): MissingSetting[] {
  const missing = logins.gatewayPassword || logins.gatewayUsers ? [] : [missingSecret("gatewayPassword")];
  if (logins.sshPublicKey || logins.sshPassword) return missing;
  const withKey = "pulumi config set sshPublicKey < ~/.ssh/id_rsa.pub";
  return [...missing, missingSetting("sshPublicKey", withKey, "pulumi config set --secret sshPassword")];
}
