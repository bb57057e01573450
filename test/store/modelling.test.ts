import { describe, expect, test, vi } from "vitest";
import { check } from "../../lib/cli/maintenance.js";
import { codes, commandsFor, createMany, pluck, startApp, times } from "../support/app.js";
import { engines } from "../support/engines.js";

const family = (onDelete) => `
  type Parent { children: [Child] @relation }
  type Child { parent: Parent${onDelete === "SET_NULL" ? "" : "!"} @relation(onDelete: ${onDelete}) }
  type Query { children: [Child] parents: [Parent] }`;
const remove = (app, id) => app.admin.graphql(`mutation { deleteParent(id: "${id}") { _id } }`);
const counts = async (app) =>
  Object.values(await app.admin.data("{ parents { count } children { count } }")).map(({ count }) => count);

describe.each(engines)("constraints and modelling on $name", (engine) => {
  test.each([
    ["CASCADE", [], [0, 0]],
    ["SET_NULL", [], [0, 150]],
    ["RESTRICT", ["constraint failed"], [1, 150]],
  ])("onDelete: %s holds for more children than one transaction takes", async (onDelete, errors, left) => {
    const app = await startApp(engine, family(onDelete));
    const id = await app.create("Parent");
    await createMany(
      app,
      "Child",
      times(150, () => ({ parent: { connect: id } })),
    );
    expect(codes(await remove(app, id))).toEqual(errors);
    await app.backend.idle();
    expect(await counts(app)).toEqual(left);
  });

  test.each([
    ["CASCADE", [0, 0]],
    ["RESTRICT", [1, 1]],
  ])("a child that arrives just before its parent's deletion commits keeps %s whole", async (onDelete, left) => {
    const app = await startApp(engine, family(onDelete));
    const id = await app.create("Parent");
    const { commit } = app.table;
    vi.spyOn(app.table, "commit").mockImplementationOnce((writes) =>
      app.create("Child", { parent: { connect: id } }).then(() => commit(writes)),
    );
    await remove(app, id);
    expect(await counts(app)).toEqual(left);
  });

  test("a child whose parent goes just before it commits is refused, as is one with no parent", async () => {
    const app = await startApp(engine, family("CASCADE"));
    const id = await app.create("Parent");
    const { commit } = app.table;
    vi.spyOn(app.table, "commit").mockImplementationOnce((writes) => remove(app, id).then(() => commit(writes)));
    await expect(app.create("Child", { parent: { connect: id } })).rejects.toThrow("Instance not found");
    await expect(app.create("Child")).rejects.toThrow("was not provided");
    expect(await counts(app)).toEqual([0, 0]);
  });

  test("_connectOrCreate finds by a case-blind unique value, and _set leaves exactly its ids", async () => {
    const app = await startApp(
      engine,
      "type Post { tags: [Tag] @relation } type Tag { name: String @unique(ignoreCase: true) }",
    );
    const [a, b] = [await app.create("Tag", { name: "a" }), await app.create("Tag", { name: "b" })];
    const post = await app.create("Post");
    const change = async (tags) =>
      pluck(
        (
          await app.admin.data(
            `mutation { it: updatePost(id: "${post}", data: { tags: ${tags} }) { tags { data { name } } } }`,
          )
        ).it.tags,
        "name",
      );
    expect(await change('{ _connectOrCreate: [{ name: "A" }, { name: "c" }, { name: "C" }] }')).toEqual(["a", "c"]);
    expect(await change(`{ _set: ["${b}", "${a}"] }`)).toEqual(["a", "b"]);
  });

  test("references and lists span unions and interfaces, and custom scalars keep their JSON", async () => {
    const app = await startApp(
      engine,
      `scalar Shape interface Named { name: String } union Pet = Cat | Dog
      type Cat implements Named { name: String } type Dog implements Named { name: String }
      type Home { pet: Pet visitors: [Pet] @relation shape: Shape } type Query { named: [Named] }`,
    );
    const shape = { sides: [1, null, 9007199254740993n] };
    const home = await app.create("Home", {
      shape,
      pet: { create: { Dog: { name: "b" } } },
      visitors: { connect: [await app.create("Cat", { name: "a" })] },
    });
    expect(
      await app.admin.data(
        `{ it: findHomeByID(id: "${home}") { shape pet { __typename } visitors { data { __typename } } } named(_orderBy: [{ name: DESC }]) { data { name } } }`,
      ),
    ).toEqual({
      it: { shape, pet: { __typename: "Dog" }, visitors: { data: [{ __typename: "Cat" }] } },
      named: { data: [{ name: "b" }, { name: "a" }] },
    });
  });

  test("@migrate shows an old value in its new shape, and @ttl hides a document and frees its unique values", async () => {
    const schema = (range) =>
      `type Rule { name: String @unique until: Time @ttl range: ${range} } type Query { rules: [Rule] }`;
    const app = await startApp(engine, schema("String"));
    await app.create("Rule", { name: "r", range: "a", until: "2100-01-01T00:00:00Z" });
    await app.importSchema(schema('[String] @migrate(expr: "[old.range]")'));
    const ranges = async () => pluck((await app.admin.data("{ rules { data { range } } }")).rules, "range");
    expect(await ranges()).toEqual([["a"]]);
    app.setClock("2100-01-01T00:00:00Z");
    await app.create("Rule", { name: "r", range: ["b"] });
    expect(await ranges()).toEqual([["b"]]);
    expect((await app.admin.request("POST", "/admin/reap")).body).toEqual({ deleted: 1 });
    await expect(app.create("Rule", { name: "r" })).rejects.toThrow("not unique");
    expect((await (await commandsFor(app))(check)).failed).toBe(false);
  });

  test("past versions need HISTORY, follow the field rules, and end after historyDays", async () => {
    const app = await startApp(
      engine,
      `extend schema @role(name: "reader") @role(name: "auditor")
      type Page @collection(historyDays: 2) @allow(role: ["reader", "auditor"], actions: READ, fields: "n") @allow(role: "auditor", actions: HISTORY) { n: Int pin: Int }`,
    );
    app.setClock("2030-01-01");
    const id = await app.create("Page", { n: 1 });
    app.setClock("2030-01-02");
    await app.admin.data(`mutation { updatePage(id: "${id}", data: { n: 2 }) { _id } }`);
    const read = (role, field) =>
      app
        .asRole(role)
        .graphql(
          `{ was: findPageByID(id: "${id}", _at: "2030-01-01T12:00:00Z") { ${field} } now: findPageByID(id: "${id}") { _history { data { ${field} } } } }`,
        );
    expect((await read("auditor", "n")).data).toEqual({
      was: { n: 1 },
      now: { _history: { data: [{ n: 1 }, { n: 2 }] } },
    });
    expect([codes(await read("auditor", "pin")).length, codes(await read("reader", "n")).length]).toEqual([3, 2]);
    app.setClock("2030-01-05");
    expect((await read("auditor", "n")).data).toEqual({ was: null, now: { _history: { data: [{ n: 2 }] } } });
  });
});
