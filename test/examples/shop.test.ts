import { describe, expect, test } from "vitest";
import { schema } from "../../lib/cli/schema.js";
import { commandsFor, PASSWORD, pluck, times } from "../support/app.js";
import { engines } from "../support/engines.js";
import { startExample } from "../support/example.js";

const product = (name, price, stock = 10) => ({ name, description: "d", price, stock });

describe.each(engines)("shop on $name", (engine) => {
  test("products are served as REST, with proper statuses", async () => {
    const { as, key } = await startExample(engine, "shop");
    const [server, guest] = [await key("server"), as()];
    const created = [];
    for (const data of [product("b", 30), product("b", 10), product("c", 20)])
      created.push(await server.request("POST", "/api/products", data));
    const path = `/api/products/${created[0].body._id}`;
    const replies = [
      [201, created[0]],
      [409, await server.request("POST", "/api/products", product("b", 30))],
      [403, await guest.request("POST", "/api/products", product("x", 1))],
      [400, await server.request("POST", "/api/products", { name: "only" })],
      [400, await server.request("PATCH", path, { stock: -1 })],
      [200, await server.request("PATCH", path, { data: { price: 40 } })],
      [404, await server.request("PATCH", "/api/products/1", { price: 1 })],
      [405, await server.request("DELETE", path)],
      [400, await guest.request("GET", "/api/products?size=many")],
      [404, await guest.request("GET", "/api/nothing")],
    ];
    expect(replies.map(([, { status }]) => status)).toEqual(replies.map(([status]) => status));
    const { body } = await guest.request("GET", "/api/products/by-price?min=20&size=1");
    const next = await guest.request("GET", `/api/products/by-price?min=20&cursor=${body.after}`);
    expect([
      pluck(body, "price"),
      pluck(next.body, "price"),
      pluck((await guest.request("GET", "/api/products")).body, "price"),
    ]).toEqual([[20], [40], [40, 10, 20]]);
    const { paths, components } = (await guest.request("GET", "/api/openapi.json")).body;
    expect(paths["/products/{id}"].patch.parameters).toEqual([
      { name: "id", in: "path", required: true, schema: { type: "string" } },
    ]);
    expect(paths["/products"].post.responses[201].content["application/json"].schema.properties.price.type).toBe(
      "integer",
    );
    expect(components.schemas.ProductInput.required).toEqual(["name", "description", "price", "stock"]);
  });

  test("each tenant has its own data, and no secret or cursor of one works in another", async () => {
    const { app, as } = await startExample(engine, "shop");
    const run = await commandsFor(app);
    const status = async (client, method, path, body?) => (await client.request(method, path, body)).status;
    const tenant = async (name) => {
      expect(await status(app.admin, "POST", "/admin/databases", { name })).toBe(201);
      const admin = as(`${app.admin.secret}:${name}:admin`);
      await admin.request("POST", "/import", (await run(schema, "pull")).output);
      const key = async (role) => as((await admin.request("POST", "/admin/keys", { role })).body.secret);
      return { admin: await key("admin"), guest: await key("guest") };
    };
    const [acme, zed] = [await tenant("acme"), await tenant("zed")];
    for (const price of [1, 2]) await acme.admin.request("POST", "/api/products", product("a", price));
    const ann = as((await acme.guest.request("POST", "/signup", { email: "a@x", password: PASSWORD })).body.secret);
    const list = async (client) => (await client.request("GET", "/api/products?size=1")).body;
    expect(await Promise.all([ann, zed.guest, as()].map(async (client) => (await list(client)).data.length))).toEqual([
      1, 0, 0,
    ]);
    const refusals = [
      [400, zed.guest, "GET", `/api/products?cursor=${(await list(ann)).after}`],
      [401, zed.guest, "POST", "/login", { email: "a@x", password: PASSWORD }],
      [401, as(`${acme.admin.secret}:zed:admin`), "GET", "/whoami"],
      [401, as(`${app.admin.secret}:nobody:admin`), "GET", "/whoami"],
      [403, acme.admin, "POST", "/admin/reap"],
      [403, acme.admin, "DELETE", "/admin/databases/zed"],
      [409, app.admin, "POST", "/admin/databases", { name: "zed" }],
      [400, app.admin, "POST", "/admin/databases", { name: "a/b" }],
    ];
    for (const [expected, ...call] of refusals) expect(await status(...call), call[2]).toBe(expected);

    await app.admin.request("DELETE", "/admin/databases/acme");
    expect((await app.admin.request("GET", "/admin/databases")).body).toEqual([{ name: "zed" }]);
    const again = await tenant("acme");
    expect([
      await status(ann, "GET", "/whoami"),
      await status(acme.admin, "GET", "/whoami"),
      (await list(again.guest)).data,
    ]).toEqual([401, 401, []]);
  });

  test("25 concurrent buyers of 10 items make exactly 10 sales, and 15 get `constraint failed`", async () => {
    const { app, as } = await startExample(engine, "shop");
    const item = await app.create("Product", product("hat", 250));
    const buyers = await Promise.all(times(25, (n) => app.signup(`${n}@x`)));
    const call = (buyer, method, path, body?, id = buyer.id) =>
      as(buyer.secret).request(method, `/api/customers/${id}/${path}`, body);
    for (const buyer of buyers) await call(buyer, "POST", "cart", { product: item, quantity: 1 });
    expect((await call(buyers[0], "GET", "cart")).body.cart).toMatchObject({
      total: 250,
      items: { data: [{ product: { name: "hat" } }] },
    });
    expect([
      (await call(buyers[0], "GET", "cart", undefined, buyers[1].id)).status,
      (await call(buyers[0], "POST", "checkout", {}, buyers[1].id)).status,
    ]).toEqual([404, 403]);
    const outcomes = await Promise.all(buyers.map(async (buyer) => (await call(buyer, "POST", "checkout")).body));
    expect(outcomes.map(({ status, errors }) => status ?? errors[0].extensions.code).sort()).toEqual([
      ...times(10, () => "PAID"),
      ...times(15, () => "constraint failed"),
    ]);
    expect((await as().request("GET", "/api/products")).body.data[0].stock).toBe(0);
  });
});
