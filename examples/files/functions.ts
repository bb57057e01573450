import { define } from "vivarium";

export const create_user = define({ role: "server", resultRole: true }, async ({ input }, { db, auth }) => {
  const user = await db.User.create({ username: input.username });
  await auth.setPassword(user, input.password);
  return user;
});

export const login_user = define({ role: "server" }, async ({ input }, { db, auth }) => {
  const user = await db.User.findBy({ username: input.username });
  return (await auth.login(user, input.password)).secret;
});
