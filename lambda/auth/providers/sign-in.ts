import { hasCode, invalidArgument } from "../../errors.js";
import { evaluate } from "../../expression/evaluate.js";
import { isRecord } from "../../json.js";
import { type Database, runAs } from "../../policy/database.js";
import type { RequestContext } from "../../request.js";
import type { CollectionType, Provider } from "../../schema/catalog.js";
import { named } from "../../schema/lookup.js";
import type { DatabaseState } from "../../store/database-state.js";
import type { Doc } from "../../store/document.js";
import { newVersion } from "../../store/ids.js";
import { subjectPartition } from "../../store/keys.js";
import type { Key } from "../../store/table/table.js";
import { transact } from "../../store/transaction.js";
import type { View } from "../../store/view.js";
import { findAccount } from "../accounts.js";
import type { Caller } from "../caller.js";
import type { JwtCredential } from "../credential.js";
import { invalidSecret, sha256 } from "../secrets.js";
import { endSessions } from "../tokens.js";
import { CLOCK_SKEW_SECONDS } from "./jwt.js";
import { NEW_USER, type Proof } from "./settings.js";

/** What a provider last said of a user, and when, in epoch milliseconds. */
export interface Standing {
  readonly state: "active" | "blocked" | "deleted";
  readonly at: number;
}

const standingKey = (state: DatabaseState, provider: Provider, subject: string): Key => ({
  ...subjectPartition(state),
  sk: `${provider.name}/${sha256(subject)}`,
});

async function lookUp(
  view: View,
  provider: Provider,
  subject: string,
): Promise<{ user: Doc | null; standing?: Standing }> {
  const type = named(view.catalog.types, provider.identity) as CollectionType;
  const [{ doc }, item] = await Promise.all([
    findAccount(view, type, provider.match, subject),
    view.getItem(standingKey(view.state, provider, subject)),
  ]);
  // A unique field may ignore case, and a subject never does.
  return {
    user: doc?.data[provider.match] === subject ? doc : null,
    standing: item && (JSON.parse(item.body ?? "") as Standing),
  };
}

/** Null for a user who is new to us. */
async function activeUser(view: View, provider: Provider, subject: string): Promise<Doc | null> {
  const { user, standing } = await lookUp(view, provider, subject);
  if (standing && standing.state !== "active") throw invalidSecret();
  return user;
}

async function findOrCreate(
  db: Database,
  { provider, subject, claims, confirm }: Omit<Proof, "expiresAt">,
): Promise<Doc> {
  const { view } = db.transaction;
  const user = await activeUser(view, provider, subject);
  if (user) return user;
  const scope = { catalog: db.catalog, now: view.now, claims: { ...claims, ...(await confirm?.()) } };
  const data = provider.create ? await evaluate(provider.create, scope, NEW_USER) : {};
  if (!isRecord(data))
    throw invalidArgument(`The create expression of the provider "${provider.name}" must give a map.`);
  return db.create(named(db.catalog.types, provider.identity) as CollectionType, {
    ...data,
    [provider.match]: subject,
  });
}

/** Finds or creates a provider's user, and does `then` in the same transaction. Only the subject ever matches an account. */
export async function signIn<T>(
  request: RequestContext,
  database: DatabaseState,
  proof: Omit<Proof, "expiresAt">,
  then: (db: Database, user: Doc) => T | Promise<T>,
): Promise<T> {
  const attempt = (): Promise<T> =>
    runAs(request, { database, builtInRole: "server", mayExplain: false }, "write", async (db) =>
      then(db, await findOrCreate(db, proof)),
    );
  // The account that clashes may be this very user's, made since the attempt looked for it.
  return attempt().catch((error: unknown) =>
    hasCode(error, "instance not unique") ? attempt() : Promise.reject(error),
  );
}

/** The caller behind a bearer JWT that has been verified. */
export async function providerCaller(
  request: RequestContext,
  database: DatabaseState,
  { provider: name, subject, claims, expiresAt, mayCreate }: JwtCredential,
): Promise<Caller> {
  const provider = named(database.live.catalog.providers, name);
  if (!provider || request.runtime.now() >= expiresAt + CLOCK_SKEW_SECONDS * 1000) throw invalidSecret();
  const identity = mayCreate
    ? await signIn(request, database, { provider, subject, claims }, (_, user) => user)
    : await transact(request, database, "read", ({ view }) => activeUser(view, provider, subject));
  if (!identity) throw invalidSecret();
  return { database, identity, claims, expiresAt, mayExplain: false };
}

/** Takes in a provider's news of a user unless later news has come, and says whether they may sign in. A deletion is final. */
export async function recordStanding(
  request: RequestContext,
  database: DatabaseState,
  provider: Provider,
  subject: string,
  news: Standing,
): Promise<boolean> {
  const { user, current } = await transact(request, database, "write", (transaction) =>
    transaction.step(async (step) => {
      const { user, standing } = await lookUp(step, provider, subject);
      const isNews =
        !standing ||
        (standing.state !== "deleted" &&
          (news.state === "deleted" || news.at > standing.at || (news.at === standing.at && news.state === "blocked")));
      if (isNews)
        step.putItem({
          ...standingKey(step.state, provider, subject),
          version: newVersion(),
          body: JSON.stringify(news),
        });
      return { user, current: isNews ? news : standing };
    }),
  );
  if (user && current.state !== "active") await endSessions(request, database, user);
  return current.state === "active";
}
