import { expect, test } from "vitest";
import { migrate } from "../../lib/cli/maintenance.js";
import { schema } from "../../lib/cli/schema.js";
import { commandsFor, pluck } from "../support/app.js";
import { engines } from "../support/engines.js";
import { startExample } from "../support/example.js";

test.each(engines)(
  "firewall on $name: old documents read in the new shape, and yesterday's rule can be read",
  async (engine) => {
    const { app, as } = await startExample(engine, "firewall");
    const [run, admin] = [await commandsFor(app), as(app.admin.secret)];
    await app.importSchema("type FirewallRule { port: Int! ipRange: String! active: Boolean }");
    app.setClock("2030-01-01");
    const ids = [];
    for (const ipRange of "abc") ids.push(await app.create("FirewallRule", { port: 22, ipRange, active: true }));

    expect(await run(schema, "push", "examples/firewall")).toMatchObject({
      failed: true,
      output: expect.stringMatching(/BREAKING.*ipRange[\s\S]*--yes/),
    });
    await run(schema, "push", "examples/firewall", "--yes");
    expect(pluck((await admin.data("{ allFirewallRules { data { ipRange } } }")).allFirewallRules, "ipRange")).toEqual([
      ["a"],
      ["b"],
      ["c"],
    ]);

    app.setClock("2030-01-02T12:00:00Z");
    await admin.data(
      `mutation { deleteFirewallRule(id: "${ids[0]}") { _id } createProfile(data: { name: "default" }) { _id } }`,
    );
    expect([(await run(migrate)).output, (await run(migrate)).output]).toEqual([
      "Documents rewritten: 2.",
      "Documents rewritten: 0.",
    ]);
    const read =
      await admin.data(`{ now: findFirewallRuleByID(id: "${ids[0]}") { active } findProfileByID(id: "default") { name }
    was: findFirewallRuleByID(id: "${ids[0]}", _at: "2030-01-01T12:00:00Z") { active ipRange } }`);
    expect(read).toEqual({
      now: { active: false },
      findProfileByID: { name: "default" },
      was: { active: true, ipRange: ["a"] },
    });
    await expect(app.create("FirewallRule", { port: 1, ipRange: [], active: false })).rejects.toThrow(
      '"active" is not defined',
    );
  },
);
