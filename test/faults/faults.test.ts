import { describe, expect, test } from "vitest";
import { check } from "../../lib/cli/maintenance.js";
import { define } from "../../lib/index.js";
import { codes, commandsFor, createMany, PASSWORD, pluck, startApp, times } from "../support/app.js";
import { dynamoEndpoint, openFaultyTable } from "../support/engines.js";
import { FAULTS } from "../support/fault-proxy.js";

const SCHEMA = `
  extend schema @role(name: "guest", public: true) @role(name: "user", members: "User")
  type User @identity(login: "email") @allow(role: "guest", actions: SIGNUP) @allow(role: "user", actions: READ) { email: String! }
  type Note @allow(role: "user", actions: [READ, CREATE], when: "doc.owner == identity") { n: Int, owner: User @default(expr: "identity") }
  type Event { n: Int }
  type Box { count: Int, parts: [Part] @relation }
  type Part { n: Int, box: Box @relation(onDelete: CASCADE) }
  type Query { notes: [Note], events: [Event], parts: [Part] }
  type Mutation { bump(id: ID!): Int @resolver, knock: Boolean @resolver }`;

const FUNCTIONS = {
  bump: define(async ({ id }, { db }) => (await db.Box.update(id, { count: (await db.Box.get(id)).count + 1 })).count),
  knock: define((_, { rateLimit }) => rateLimit("door", { limit: 5, seconds: 3600 }).then(() => true)),
};

async function start(options) {
  const table = await openFaultyTable(options);
  const app = await startApp({ open: () => table }, SCHEMA);
  app.backend.functions = FUNCTIONS;
  app.setClock(Date.now());
  return { app, proxy: table.proxy };
}

async function everyPage(client, list, size) {
  const all = [];
  for (let cursor: unknown; cursor !== null; ) {
    const { page } = await client.data(
      `query($cursor: String) { page: ${list}(_size: ${size}, _cursor: $cursor) { data { n } after } }`,
      { cursor },
    );
    if (page.after) expect(page.data).toHaveLength(size);
    all.push(...pluck(page, "n"));
    cursor = page.after;
  }
  return all;
}

describe.skipIf(!dynamoEndpoint)("under DynamoDB's faults", () => {
  test.each(Object.keys(FAULTS))("with %s, answers are right and each write is stored once", async (fault) => {
    const { app, proxy } = await start({ faults: [fault], rate: 0.35 });
    const numbers = (count) => times(count, (n) => n);
    const [ann, bob] = [await app.signup("ann"), await app.signup("bob")];
    for (const n of numbers(7)) {
      for (const user of [ann, bob]) await user.data(`mutation { createNote(data: { n: ${n} }) { _id } }`);
      await app.create("Event", { n });
    }
    expect([await everyPage(ann, "notes", 3), await everyPage(app.admin, "events", 3)]).toEqual([
      numbers(7),
      numbers(7),
    ]);

    // More items than one transaction takes.
    const box = await app.create("Box", { count: 0, parts: { create: times(60, (n) => ({ n })) } });
    const bumped = await Promise.all(
      times(6, async () => (await app.admin.data(`mutation { bump(id: "${box}") }`)).bump),
    );
    const knocks = await Promise.all(times(8, () => app.admin.graphql("mutation { knock }")));
    expect([bumped.sort(), knocks.flatMap(codes)]).toEqual([[1, 2, 3, 4, 5, 6], times(3, () => "too many requests")]);

    await app.importSchema(`${SCHEMA} extend type Part @indexBy(sort: ["n"])`);
    const { parts } = await app.admin.data(
      "{ parts(_orderBy: [{ n: DESC }], _size: 2) { count data { n box { count } } } }",
    );
    expect(parts).toEqual({ count: 60, data: [59, 58].map((n) => ({ n, box: { count: 6 } })) });
    await app.admin.data(`mutation { deleteBox(id: "${box}") { _id } }`);
    await app.backend.idle();

    const { body: session } = await app.anonymous.request("POST", "/login", { email: "ann", password: PASSWORD });
    await app.withSecret(session.secret).request("POST", "/logout", { all: true });
    expect([await everyPage(app.admin, "parts", 9), (await ann.request("GET", "/whoami")).status]).toEqual([[], 401]);
    expect(await (await commandsFor(app))(check)).toMatchObject({ failed: false });
    expect([proxy.injected[fault] > 4, app.logs.filter(({ level }) => level !== "info")]).toEqual([true, []]);
  });

  test("an empty page does not hide the highest id from a change of partitions", async () => {
    const { app, proxy } = await start({ faults: ["empty pages"], rate: 0 });
    const lines = times(8, (n) =>
      JSON.stringify({ id: `900000000000000000${n}`, coll: "Event", ts: "2024-01-01T00:00:00Z", n }),
    );
    await app.admin.request("POST", "/admin/data/import", { pass: "documents", lines });
    proxy.rate = 0.9;
    await app.importSchema(`${SCHEMA} extend type Event @collection(partitions: 8)`);
    proxy.rate = 0;
    const found = await app.admin.data(
      `{ ${times(8, (n) => `e${n}: findEventByID(id: "900000000000000000${n}") { n }`)} }`,
    );
    expect(Object.values(found)).toEqual(times(8, (n) => ({ n })));
  });

  test("a fault that does not pass gives a clear error, which says whether a write is in doubt", async () => {
    const create = "mutation { createBox(data: { parts: { create: [{ n: 1 }] } }) { _id } }";
    const cases = [
      ["throttling", "unavailable", /Try again/, 0],
      ["transaction conflicts", "contended transaction", /concurrent modification/, 0],
      ["lost replies", "unavailable", /may have been stored/, 1],
    ];
    const trials = cases.map(async ([fault, code, message, count]) => {
      const { app, proxy } = await start({ faults: [fault], rate: 0 });
      await createMany(app, "Event", [{ n: 0 }]);
      proxy.rate = 1;
      const [plain, keyed] = await Promise.all([
        app.admin.graphql(create),
        count > 0 && app.admin.request("POST", "/graphql", { query: create }, { "idempotency-key": "k" }),
      ]);
      proxy.rate = 0;
      expect(plain).toMatchObject({
        data: null,
        errors: [{ message: expect.stringMatching(message), extensions: { code } }],
      });
      // With a key, the receipt settles the doubt.
      if (keyed) expect(keyed.body).toEqual({ data: { createBox: { _id: expect.any(String) } } });
      expect(await everyPage(app.admin, "parts", 9)).toHaveLength(2 * count);
    });
    await Promise.all(trials);
  });
});
