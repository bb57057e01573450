import { parseArgs } from "node:util";
import type { Action, Catalog, Role, Rule } from "../../lambda/schema/catalog.js";
import { compileSchema } from "../../lambda/schema/compile.js";
import { isCollection } from "../../lambda/schema/lookup.js";
import { readSchemaFiles } from "../schema-folder.js";
import { callServer, SERVER_OPTIONS } from "./client.js";
import { userPath } from "./paths.js";

const ALWAYS_SHOWN: Action[] = ["READ", "CREATE", "UPDATE", "DELETE"];

function table(rows: string[][]): string[] {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0))) ?? [];
  return rows.map((row) => `  ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ")}`.trimEnd());
}

function heading(role: Role): string {
  const who = [...(role.public ? ["everyone"] : []), ...role.members].join(", ") || "keys only";
  return `Role ${role.name} (${who}${role.when ? `, when ${role.when.source}` : ""})`;
}

function roleSection(catalog: Catalog, role: Role): string[] {
  const rules = catalog.rules.filter(({ roles }) => roles.includes(role.name));
  const actions = [...new Set([...ALWAYS_SHOWN, ...rules.flatMap((rule) => rule.actions)])];
  const conditions = [...new Set(rules.flatMap(({ when }) => when?.source ?? []))];
  const cell = (granting: Rule[]): string => {
    if (granting.length === 0) return "-";
    return granting.some(({ when }) => !when)
      ? "yes"
      : `if ${[...new Set(granting.map(({ when }) => conditions.indexOf(when?.source ?? "") + 1))].join(",")}`;
  };
  const owners = [
    ...catalog.types.filter((type) => isCollection(type) || rules.some((rule) => rule.type === type.name)),
    ...[
      { name: "Query", fields: catalog.queries },
      { name: "Mutation", fields: catalog.mutations },
    ]
      .map(({ name, fields }) => ({ name, fields: fields.filter((field) => field.resolver) }))
      .filter(({ fields }) => fields.length > 0),
  ];
  const rows = owners.flatMap(({ name, fields }) => {
    const own = rules.filter(({ type }) => type === name);
    const row = (label: string, lists: (rule: Rule, action: Action) => boolean): string[] => [
      label,
      ...actions.map((action) => cell(own.filter((rule) => rule.actions.includes(action) && lists(rule, action)))),
    ];
    const paths =
      own.length === 0
        ? []
        : new Set([...fields.map((field) => field.name), ...own.flatMap((rule) => rule.fields ?? [])]);
    const lists = (path: string) => (rule: Rule, action: Action) =>
      action === "DELETE" || (rule.fields?.some((listed) => `${path}.`.startsWith(`${listed}.`)) ?? true);
    return [row(name, () => true), ...[...paths].map((path) => row(`  ${name}.${path}`, lists(path)))];
  });
  return [
    heading(role),
    ...table([["", ...actions], ...rows]),
    ...conditions.map((source, at) => `  ${at + 1}: ${source}`),
    "",
  ];
}

/** Who may do what, by role, type and field. */
function policyMatrix(catalog: Catalog): string {
  return [
    ...catalog.roles.flatMap((role) => roleSection(catalog, role)),
    ...catalog.predicates.map(({ name, expr }) => `Predicate ${name}: ${expr.source}`),
    "Roles add up. The built-in admin and server may do everything, and server-readonly may read everything.",
  ].join("\n");
}

export async function policy(args: string[]): Promise<void> {
  const text = { type: "string" } as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { schema: text, ...SERVER_OPTIONS },
  });
  if (positionals.join() !== "matrix")
    throw new Error("Usage: vivarium policy matrix [--schema PATH | --url URL --secret SECRET]");
  const remote = values.schema === undefined && (values.url ?? process.env.VIVARIUM_URL);
  const files = remote
    ? [{ text: await callServer(values, "GET", "/admin/schema") }]
    : readSchemaFiles(userPath(values.schema, "schema"));
  console.log(policyMatrix(compileSchema(files).catalog));
}
