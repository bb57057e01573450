import { describe, expect, test } from "vitest";
import { codes, createMany, PASSWORD, pluck, times } from "../support/app.js";
import { engines } from "../support/engines.js";
import { startExample } from "../support/example.js";

const DENIED = ["permission denied"];

describe.each(engines)("examples on $name", (engine) => {
  test("files: managers read confidential files on weekdays, and a promotion counts at once", async () => {
    const { app, as } = await startExample(engine, "files");
    app.setClock("2030-01-04T23:00:00Z");
    await createMany(app, "File", [
      { content: "menu", confidential: false },
      { content: "pay", confidential: true },
    ]);
    const input = { username: "ann", password: PASSWORD };
    const { createUser } = await as().data(
      "mutation($input: Credentials!) { createUser(input: $input) { _id role } }",
      { input },
    );
    const login = (more) =>
      as().graphql("mutation($input: Credentials!) { loginUser(input: $input) }", { input: { ...input, ...more } });
    expect([codes(await login({ password: "x" })), codes(await login({ username: "x" }))].flat()).toEqual(
      times(2, () => "authentication failed"),
    );
    const ann = as((await login({})).data.loginUser);
    const files = async () => pluck((await ann.data("{ allFiles { data { content } } }")).allFiles, "content");
    expect([createUser.role, await files()]).toEqual(["EMPLOYEE", ["menu"]]);
    await app.admin.data(`mutation { partialUpdateUser(id: "${createUser._id}", data: { role: MANAGER }) { _id } }`);
    expect(await files()).toEqual(["menu", "pay"]);
    app.setClock("2030-01-05T01:00:00Z");
    expect(await files()).toEqual(["menu"]);
  });

  test("courses: guests only read, authors change their own, and private bookmarks stay private", async () => {
    const { as, key } = await startExample(engine, "courses");
    const guest = await key("guest");
    const join = async (name, role) => {
      const data = { email: `${name}@example.com`, password: PASSWORD };
      await guest.data("mutation($data: CreateUserInput!) { createUser(data: $data) }", {
        data: { ...data, name, role },
      });
      const { token, user } = (
        await guest.data(
          "mutation($data: LoginUserInput!) { it: loginUser(data: $data) { token user { _id name } } }",
          { data },
        )
      ).it;
      return Object.assign(as(token), user);
    };
    const [ann, bob, cy] = [await join("ann", "AUTHOR"), await join("bob", "AUTHOR"), await join("cy", "DEVELOPER")];
    const create = 'mutation { it: createCourse(data: { title: "c" }) { _id } }';
    const course = (await ann.data(create)).it._id;
    expect(pluck((await guest.data("{ allCourses { data { title } } }")).allCourses, "title")).toEqual(["c"]);
    for (const [client, query] of [
      [guest, create],
      [cy, create],
      [guest, "{ allUsers { count } }"],
      [bob, `mutation { deleteCourse(id: "${course}") { _id } }`],
    ]) {
      expect(codes(await client.graphql(query)), query).toEqual(DENIED);
    }
    expect(pluck((await cy.data("{ allUsers(role: AUTHOR) { data { name } } }")).allUsers, "name")).toEqual([
      ann.name,
      bob.name,
    ]);
    const mark = async (hidden) =>
      (
        await cy.data(
          `mutation { it: createBookmark(data: { private: ${hidden}, course: { connect: "${course}" } }) { _id } }`,
        )
      ).it._id;
    const [open] = [await mark(false), await mark(true)];
    const counts = `{ allBookmarks { count } findCourseByID(id: "${course}") { bookmarks { count } } findUserByID(id: "${cy._id}") { bookmarks { count } } }`;
    expect([
      JSON.stringify(await ann.data(counts)).match(/\d/g),
      JSON.stringify(await cy.data(counts)).match(/\d/g),
    ]).toEqual([
      ["1", "1", "1"],
      ["2", "2", "2"],
    ]);
    expect(
      codes(
        await cy.graphql(
          `mutation { partialUpdateBookmark(id: "${open}", data: { user: { connect: "${ann._id}" } }) { _id } }`,
        ),
      ),
    ).toEqual(DENIED);
    const elsewhere = as(
      (
        await guest.data(
          `mutation { it: loginUser(data: { email: "cy@example.com", password: "${PASSWORD}" }) { token } }`,
        )
      ).it.token,
    );
    await cy.data("mutation { logoutUser(allTokens: true) }");
    for (const client of [cy, elsewhere]) expect((await client.request("GET", "/whoami")).status).toBe(401);
  });

  test("stores: the front end only registers and logs in, and owners page their way by name", async () => {
    const { app, as, key } = await startExample(engine, "stores");
    app.setClock("2030-01-01T00:00:00Z");
    const frontend = await key("frontend");
    const join = async (email) => {
      const { owner, login } = await frontend.data(
        `mutation { owner: registerOwner(email: "${email}", password: "${PASSWORD}", name: "n") { _id } login(email: "${email}", password: "${PASSWORD}") { secret ttl email } }`,
      );
      expect(login).toMatchObject({ ttl: "2030-01-01T00:30:00.000Z", email });
      return Object.assign(as(login.secret), owner);
    };
    const [ann, bob] = [await join("a@x"), await join("b@x")];
    for (const query of ["{ getStoreCount }", '{ findOwnerByEmail(email: "a@x") { _id } }'])
      expect(codes(await frontend.graphql(query))).toEqual(DENIED);
    for (const name of "cab")
      await ann.data(`mutation { createStore(data: { name: "${name}", owner: { connect: "${ann._id}" } }) { _id } }`);
    const page = async (cursor?) =>
      (
        await bob.data(
          "query($cursor: String) { it: storesByName(_size: 2, _cursor: $cursor) { data { _id name } after before } }",
          { cursor },
        )
      ).it;
    const first = await page();
    const second = await page(first.after);
    expect([first, second, await page(second.before)].map((found) => pluck(found, "name").join(""))).toEqual([
      "ab",
      "c",
      "ab",
    ]);
    expect(
      codes(await bob.graphql(`mutation { updateStore(id: "${first.data[0]._id}", data: { name: "x" }) { _id } }`)),
    ).toEqual(DENIED);
    expect(await ann.data('{ getStoreCount findOwnerByEmail(email: "a@x") { stores { count } } }')).toEqual({
      getStoreCount: 3,
      findOwnerByEmail: { stores: { count: 3 } },
    });
  });

  test("memberships: plans run out, roles add up, visitors keep their data, and a reset token works once", async () => {
    const { app, as } = await startExample(engine, "memberships");
    app.setClock("2030-01-01T00:00:00Z");
    await createMany(app, "Article", [
      { title: "free", vip: false },
      { title: "paid", vip: true },
    ]);
    const ann = as((await as().data("mutation { visit }")).visit);
    const { claimAccount } = await ann.data(
      `mutation { createNote(data: { text: "mine" }) { _id } claimAccount(email: "a@x", password: "${PASSWORD}") { _id } }`,
    );
    const user = { connect: claimAccount._id };
    const sees = () =>
      ann.data("{ _roles allArticles { count } }").then(({ _roles, allArticles }) => `${_roles} ${allArticles.count}`);
    await app.create("Plan", { user, until: "2030-01-01T01:00:00Z" });
    expect(await sees()).toBe("guest,user,vip 2");
    app.setClock("2030-01-01T02:00:00Z");
    expect(await sees()).toBe("guest,user 1");
    await app.create("Staff", { user });
    expect(await sees()).toBe("guest,user,staff 2");

    const ask = 'mutation { it: createResetToken(email: "a@x") }';
    const change = 'mutation { resetPassword(password: "battery staple") }';
    const stale = as((await app.admin.data(ask)).it);
    app.setClock("2030-01-01T02:10:00Z");
    const reset = as((await app.admin.data(ask)).it);
    expect((await stale.request("GET", "/whoami")).status).toBe(401);
    for (const [client, query] of [
      [ann, ask],
      [ann, change],
      [reset, "{ _me { email } }"],
    ])
      expect(codes(await client.graphql(query))).toEqual(DENIED);
    expect((await Promise.all(times(3, () => reset.graphql(change)))).filter(({ errors }) => !errors)).toHaveLength(1);
    expect((await ann.request("GET", "/whoami")).status).toBe(401);
    const again = as((await as().request("POST", "/login", { email: "a@x", password: "battery staple" })).body.secret);
    expect(pluck((await again.data("{ _me { notes { data { text } } } }"))._me.notes, "text")).toEqual(["mine"]);
  });
});
