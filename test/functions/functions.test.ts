import { describe, expect, test } from "vitest";
import { abort, define } from "../../lib/index.js";
import { codes, pluck, startApp, times } from "../support/app.js";
import { engines } from "../support/engines.js";

const SCHEMA = `
  extend schema @role(name: "user", members: "User")
  type User @allow(role: "user", actions: [READ, CALL], fields: "shout") @allow(role: "user", actions: READ, fields: "name") { name: String pin: Int shout: String @resolver }
  type Note @generateUDFResolvers { n: Int! }
  type Query @allow(role: "user", actions: CALL) { run: JSON @resolver user: User @resolver(name: "run") numbers: [Int] @resolver(name: "run", paginated: true) }
  type Mutation @allow(role: "user", actions: CALL, fields: "run") { run: JSON @resolver }`;

describe.each(engines)("functions on $name", (engine) => {
  async function start() {
    const app = await startApp(engine, SCHEMA);
    const id = await app.create("User", { name: "ann", pin: 7 });
    const ann = app.asDocument("User", id);
    const run = (definition, query = "mutation { run }", client = app.admin) => {
      app.backend.functions = { run: definition, shout: definition, createNote: definition };
      return client.graphql(query);
    };
    return {
      app,
      id,
      ann,
      run,
      notes: async () => pluck((await app.admin.data("{ listNote { data { n } } }")).listNote, "n"),
    };
  }

  test("an abort or an exception stores nothing, and only the abort's message is shown", async () => {
    const { app, run, notes } = await start();
    const failing = (fail) => define((_, { db }) => db.Note.create({ n: 1 }).then(fail));
    expect((await run(failing(() => abort("No.")))).errors).toMatchObject([
      { message: "No.", extensions: { code: "transaction aborted" } },
    ]);
    const masked = await run(failing(() => Promise.reject(new Error("inner detail"))));
    expect([
      codes(masked),
      JSON.stringify(masked).includes("inner detail"),
      JSON.stringify(app.logs).includes("inner detail"),
    ]).toEqual([["internal error"], false, true]);
    expect(await notes()).toEqual([]);
  });

  test("writes are validated, a failed one can be caught, and a query cannot write", async () => {
    const { run, notes } = await start();
    for (const data of [{}, { n: "1" }, { n: 1, extra: 1 }])
      expect(codes(await run(define((_, { db }) => db.Note.create(data))))).toEqual(["invalid argument"]);
    expect(
      (
        await run(
          define((_, { db }) => db.Note.create({ n: 1 })),
          "{ run }",
        )
      ).errors[0].message,
    ).toContain("A query cannot write");
    const { data } = await run(
      define((_, { db }) => db.Note.create({}).catch(() => db.Note.create({ n: 2 }).then(() => db.Note.count()))),
    );
    expect([data.run, await notes()]).toEqual([1, [2]]);
  });

  test("a function has the caller's rights unless it names a role, and so has its result", async () => {
    const { id, ann, run } = await start();
    const get = (_, { db }) => db.User.get(id);
    expect(Object.keys((await run(define(get), "{ run }", ann)).data.run)).not.toContain("pin");
    expect(
      codes(
        await run(
          define((_, { db }) => db.Note.create({ n: 1 })),
          undefined,
          ann,
        ),
      ),
    ).toEqual(["permission denied"]);
    expect(codes(await run(define({ role: "server" }, get), "{ user { pin } }", ann))).toEqual(["permission denied"]);
    expect((await run(define({ role: "server", resultRole: true }, get), "{ user { pin } }", ann)).data).toEqual({
      user: { pin: 7 },
    });
    expect(
      codes(
        await run(
          define((_, { auth }) => auth.createToken({ _id: "1", __typename: "User" })),
          undefined,
          ann,
        ),
      ),
    ).toEqual(["permission denied"]);
  });

  test("a function serves a type's field, a paginated list, or in place of a generated operation", async () => {
    const { ann, run, notes } = await start();
    expect(
      (
        await run(
          define((_, { parent }) => parent.name.toUpperCase()),
          "{ _me { shout } }",
          ann,
        )
      ).data,
    ).toEqual({ _me: { shout: "ANN" } });
    const list = define(() => [1, 2, 3]);
    const { after } = (await run(list, "{ numbers(_size: 2) { after } }")).data.numbers;
    expect((await run(list, `{ numbers(_cursor: "${after}") { data count } }`)).data.numbers).toEqual({
      data: [3],
      count: 3,
    });
    await run(
      define(({ data }, { db }) => db.Note.create({ n: data.n * 2 })),
      "mutation { createNote(data: { n: 4 }) { n } }",
    );
    expect(await notes()).toEqual([8]);
  });

  test("a conflict runs the function again, but its effects and its rate limit count once", async () => {
    const { app, run, notes } = await start();
    const note = await app.create("Note", { n: 0 });
    let effects = 0;
    const add = define(async (_, { db, afterCommit, rateLimit }) => {
      await rateLimit("add", { limit: 12, seconds: 10 ** 9 });
      afterCommit(() => effects++);
      await db.Note.update(note, { n: (await db.Note.get(note)).n + 1 });
    });
    expect((await Promise.all(times(13, () => run(add)))).flatMap(codes)).toEqual(["too many requests"]);
    expect([await notes(), effects]).toEqual([[12], 12]);
  });
});
