import { define } from "vivarium";

export const createUser = define({ role: "server" }, async ({ data: { password, ...fields } }, { db, auth }) => {
  const user = await db.User.create(fields);
  await auth.setPassword(user, password);
  return user._id;
});

export const loginUser = define({ role: "login", resultRole: true }, async ({ data }, { db, auth }) => {
  const user = await db.User.findBy({ email: data.email });
  return { token: (await auth.login(user, data.password)).secret, user };
});

export const logoutUser = define(async ({ allTokens }, { auth }) => {
  await auth.logout(allTokens);
  return true;
});
