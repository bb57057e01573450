import { describe, expect, test } from "vitest";
import { codes, seed, startApp, times } from "../support/app.js";
import { embedded, engines } from "../support/engines.js";

const SCHEMA = `extend schema @role(name: "user", members: "User")
  type User @allow(role: "user", actions: READ) { text: String, card: Card } type Card { holder: User }`;

test("the console's page forbids inline and outside code, and names only files that we serve", async () => {
  const { anonymous } = await startApp(embedded);
  const { headers, body } = await anonymous.request("GET", "/console");
  expect(headers["content-security-policy"]).toMatch(/^default-src 'none'; script-src 'self'; style-src 'self';/);
  const files = [...body.matchAll(/(?:src|href)="(?!data:)(.*?)"/g)].map(([, path]) => path);
  const replies = await Promise.all([...files, "/console/other.js"].map((path) => anonymous.request("GET", path)));
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 404]);
});

describe.each(engines)("the data browser's routes on $name", (engine) => {
  test("they take a built-in role, and a read-only key cannot write", async () => {
    const app = await startApp(engine, SCHEMA);
    const id = await app.create("User", { card: { create: {} } });
    const [path, readOnly] = [`/admin/documents/User/${id}`, app.withSecret(`${app.admin.secret}:server-readonly`)];
    const calls = [
      [200, readOnly, "GET", path],
      [403, readOnly, "PATCH", path, { text: "a" }],
      [403, readOnly, "DELETE", path],
      [403, app.asDocument("User", id), "GET", path],
      [403, app.asDocument("User", id), "GET", "/admin/schema/outline"],
      [401, app.anonymous, "GET", path],
      [400, app.admin, "PATCH", path, { nope: 1 }],
      [400, app.admin, "GET", "/admin/documents/User?cursor=forged"],
      [404, app.admin, "GET", "/admin/documents/constructor"],
      [404, app.admin, "GET", "/admin/documents/User/1"],
      [404, app.admin, "GET", `${path}/text`],
    ];
    for (const [status, client, ...call] of calls) {
      const reply = await client.request(...call);
      expect([call, reply.status, codes(reply.body).length]).toEqual([call, status, status === 200 ? 0 : 1]);
    }
    const { body: cards } = await app.admin.request("GET", "/admin/documents/Card");
    const followed = await Promise.all(
      [`${path}/card`, `/admin/documents/Card/${cards.data[0]._id}/holder`].map((url) => app.admin.request("GET", url)),
    );
    expect(followed.flatMap(({ body }) => body.data ?? [])).toHaveLength(1);
  });

  test("a page of large documents is shortened to fit in a response", async () => {
    const app = await startApp(engine, SCHEMA);
    await seed(
      app,
      "User",
      times(20, () => ({ text: "x".repeat(340_000) })),
    );
    const { body } = await app.admin.request("GET", "/admin/documents/User");
    expect([body.data.length, typeof body.after]).toEqual([6, "string"]);
  });
});
