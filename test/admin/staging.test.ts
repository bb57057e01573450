import { expect, test } from "vitest";
import { schema } from "../../lib/cli/schema.js";
import { commandsFor, folderWith, startApp } from "../support/app.js";
import { engines } from "../support/engines.js";

const PLAIN = "type Note { text: String } type Query { notes: [Note] }";
const INDEXED = PLAIN.replace("notes", "notes(text: String)");

test.each(engines)(
  "on $name a staged schema waits for its commit, and a dropped index is rebuilt when it comes back",
  async (engine) => {
    const app = await startApp(engine, INDEXED);
    const run = await commandsFor(app);
    const { folder } = folderWith({ "a.graphql": INDEXED });
    const matches = () => app.admin.graphql('{ notes(text: "a") { count } }').then(({ data }) => data?.notes.count);
    await app.importSchema(PLAIN);
    await app.create("Note", { text: "a" });
    expect((await run(schema, "diff", folder)).output).toContain("+ lookup index on Note (text)");

    await run(schema, "push", folder, "--staged");
    await run(schema, "abandon");
    expect([(await run(schema, "commit")).failed, (await run(schema, "status")).output]).toEqual([
      true,
      "Status: live",
    ]);

    await run(schema, "push", folder, "--staged");
    await app.create("Note", { text: "a" });
    expect((await run(schema, "status")).output).toMatch(/^Status: staged, ready/);
    expect([await matches(), (await app.importSchema(PLAIN)).status]).toEqual([undefined, 409]);
    await run(schema, "commit");
    expect([await matches(), (await run(schema, "pull")).output]).toEqual([2, INDEXED]);
    expect([(await run(schema, "push", folder, "--mode", "override")).failed, await matches()]).toEqual([true, 2]);
  },
);
