import { define } from "vivarium";

export const visit = define({ role: "server" }, async (_, { db, auth, rateLimit, sourceIp }) => {
  await rateLimit(`visit/${sourceIp}`, { limit: 20, seconds: 3600 });
  return (await auth.createToken(await db.User.create({}))).secret;
});

export const claimAccount = define({ role: "server" }, async ({ email, password }, { db, auth, identity }) => {
  await auth.setPassword(identity, password);
  return db.User.update(identity, { email });
});

export const createResetToken = define(async ({ email }, { db, auth }) => {
  const user = await db.User.findBy({ email });
  return user && (await auth.createToken(user, { ttl: 600, meta: { purpose: "reset" } })).secret;
});

export const resetPassword = define(async ({ password }, { auth, identity }) => {
  await auth.setPassword(identity, password);
  await auth.logout();
  return true;
});
