import type { Credential } from "../auth/credential.js";
import { sha256 } from "../auth/secrets.js";
import { limitExceeded } from "../errors.js";
import type { Operation } from "../graphql/operation.js";
import { parseJson, stringifyJson } from "../json.js";
import { LIMITS } from "../limits.js";
import type { RequestContext } from "../request.js";
import { ROOT_DATABASE } from "../store/database-state.js";
import { newVersion } from "../store/ids.js";
import type { Partition } from "../store/keys.js";
import { readRange } from "../store/table/scan.js";
import { type Item, type Key, tryCommit } from "../store/table/table.js";

export const SUBPROTOCOL = "graphql-transport-ws";

/** API Gateway ends every connection after this long. */
export const CONNECTION_LIFE_MS = 2 * 3_600_000;

/** The gateway that holds the WebSocket connections. */
export interface Sockets {
  /** Keeps apart the connections of gateways that share a table. */
  readonly id: string;
  /** False when the connection is gone. */
  send(connectionId: string, text: string): Promise<boolean>;
  /** API Gateway passes on neither the code nor the reason. */
  close(connectionId: string, code: number, reason: string): Promise<void>;
}

export interface Subscription {
  readonly connectionId: string;
  /** The client's name for it. */
  readonly id: string;
  readonly operation: Operation;
  readonly credential: Credential;
}

export const subscribersOf = (sockets: Sockets, database: string, collection: string): Partition => ({
  table: "tokens",
  pk: `${database}/subscribers/${sockets.id}/${collection}`,
});

export const parseSubscription = (item: Item): Subscription => parseJson(item.body ?? "") as Subscription;

export const messageTooLarge = (): Error =>
  limitExceeded("A WebSocket message is limited to 128 KB. Ask for fewer fields, or use HTTP.");

const CREDENTIAL = "credential";

const credentialIn = (item?: Item): Credential | undefined => item && (parseJson(item.body ?? "") as Credential);

const itemAt = (key: Key, body: string): Item => ({
  ...key,
  version: newVersion(),
  body,
  expiresAt: Math.ceil((Date.now() + CONNECTION_LIFE_MS) / 1000),
});

/** One client's socket and what is stored of it: its credential, and an item that points to each of its subscriptions. */
export class Connection {
  readonly #partition: Partition;

  constructor(
    readonly request: RequestContext,
    private readonly sockets: Sockets,
    private readonly id: string,
  ) {
    this.#partition = { table: "tokens", pk: `${ROOT_DATABASE}/socket/${sockets.id}/${id}` };
  }

  /** Undefined until the connection has been acknowledged. */
  async credential(): Promise<Credential | undefined> {
    return credentialIn(await this.request.table.get({ ...this.#partition, sk: CREDENTIAL }));
  }

  /** False if it has one already. */
  keep(credential: Credential): Promise<boolean> {
    const item = itemAt({ ...this.#partition, sk: CREDENTIAL }, stringifyJson(credential));
    return tryCommit(this.request.table, [{ kind: "put", item, if: "absent" }]);
  }

  /** Its credential, how many subscriptions it has, and whether one has this id. */
  async state(id: string): Promise<{ credential?: Credential; count: number; taken: boolean }> {
    const items = await readRange(this.request.table, this.#partition);
    const pointers = items.map(({ sk }) => sk).filter((sk) => sk !== CREDENTIAL);
    return {
      credential: credentialIn(items.find(({ sk }) => sk === CREDENTIAL)),
      count: pointers.length,
      taken: pointers.includes(this.#pointer(id).sk),
    };
  }

  /** False if the id is in use. */
  subscribe(database: string, collection: string, details: Omit<Subscription, "connectionId">): Promise<boolean> {
    const pointer = this.#pointer(details.id);
    const key = { ...subscribersOf(this.sockets, database, collection), sk: pointer.sk };
    return tryCommit(this.request.table, [
      { kind: "put", item: itemAt(pointer, key.pk), if: "absent" },
      { kind: "put", item: itemAt(key, stringifyJson({ ...details, connectionId: this.id } satisfies Subscription)) },
    ]);
  }

  async unsubscribe(id: string): Promise<void> {
    const pointer = await this.request.table.get(this.#pointer(id));
    if (pointer) await this.#delete([pointer]);
  }

  async forget(): Promise<void> {
    await this.#delete(await readRange(this.request.table, this.#partition));
  }

  /** False, with the connection forgotten, when it is gone. */
  async send(message: object | string): Promise<boolean> {
    const text = typeof message === "string" ? message : stringifyJson(message);
    if (Buffer.byteLength(text) > LIMITS.messageBytes) throw messageTooLarge();
    const sent = await this.sockets.send(this.id, text);
    if (!sent) await this.forget();
    return sent;
  }

  async close(code: number, reason: string): Promise<void> {
    await Promise.all([this.forget(), this.sockets.close(this.id, code, reason)]);
  }

  #pointer(id: string): Key {
    return { ...this.#partition, sk: `${this.id}/${sha256(id)}` };
  }

  /** Subscriptions go first, so that a failure leaves none that nothing points to. */
  async #delete(items: readonly Item[]): Promise<void> {
    const { table } = this.request;
    const subscriptions = items.filter(({ sk }) => sk !== CREDENTIAL).map((item) => ({ ...item, pk: item.body ?? "" }));
    await table.writeMany([], subscriptions);
    await table.writeMany([], items);
  }
}
