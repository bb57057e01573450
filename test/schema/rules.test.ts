import { expect, test } from "vitest";
import { compileSchema } from "../../lambda/schema/compile.js";

const compile = (allow, more = "") =>
  compileSchema([
    {
      text: `extend schema @role(name: "user", members: "User") @predicate(name: "isOwner", expr: "doc.owner == identity") ${more}
        enum Role { BOSS STAFF } type Period @embedded { to: Time } type User { role: Role todos: [Todo] @relation }
        type Todo @allow(${allow}) { title: String due: Period owner: User }`,
    },
  ]);
const when = (text) => `role: "user", actions: READ, when: "${text}"`;

test.each([
  [when("doc.ownr == identity"), 'Did you mean "owner"'],
  [when("isOwnr"), 'Did you mean "isOwner"'],
  [when("hasRole('usr')"), 'Did you mean "user"'],
  [when("identity.role == 'BOS'"), 'Did you mean "BOSS"'],
  [when("doc.title.startWith('a')"), '"startsWith"'],
  [when("identity.todos.exists(t, t.titel == 'a')"), 'Did you mean "title"'],
  [when("doc.title"), "must be boolean"],
  [when("doc.title == 1"), "compares string with int"],
  [when("doc.owner == identity._id"), "compares User with string"],
  [when("doc.due.to > 5"), "does not work on timestamp and int"],
  [when("old.title == 'a'"), 'Unknown variable or predicate "old"'],
  [when("doc.title.matches(doc.title)"), "in quotes"],
  [when("doc.title =="), "Syntax error"],
  ['role: "usr", actions: READ', 'Did you mean "user"'],
  ['role: "user", actions: READ, fields: "due.too"', 'Did you mean "to"'],
  ['role: "user", actions: READ, fields: "owner.role"', "not an embedded object"],
  ['role: "user", actions: READ, when: null', '"when" of @allow'],
  ['role: "user", actions: SIGNUP', "needs @identity"],
])("@allow(%s) is refused with its line", (allow, message) => {
  expect(() => compile(allow)).toThrow(message);
  expect(() => compile(allow)).toThrow(/^line 3, /);
});

test("predicates and roles may not go round in a circle", () => {
  expect(() => compile(when("true"), '@predicate(name: "a", expr: "b") @predicate(name: "b", expr: "!a")')).toThrow(
    "a -> b -> a",
  );
  expect(() => compile(when("true"), `@role(name: "r", members: "User", when: "hasRole('r')")`)).toThrow(
    "depends on itself",
  );
});

test("a rule that lets callers choose their role, or the public write, draws a warning", () => {
  const boss = `@role(name: "boss", members: "User", when: "identity.role == 'BOSS'") extend type User @allow(role: "user", actions: UPDATE)`;
  expect(compile(when("isOwner"), boss).warnings).toMatchObject([
    { message: expect.stringMatching(/User\.role.*"boss"/) },
  ]);
  expect(compile('role: "all", actions: CREATE', '@role(name: "all", public: true)').warnings).toMatchObject([
    { line: 3, message: expect.stringContaining("public may write Todo") },
  ]);
  expect(compile(when("isOwner && doc.due.to > now - duration('1h')")).warnings).toEqual([]);
});
