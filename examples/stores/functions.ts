import { define } from "vivarium";

export const registerOwner = define(
  { role: "server", resultRole: true },
  async ({ password, ...fields }, { db, auth }) => {
    const owner = await db.Owner.create(fields);
    await auth.setPassword(owner, password);
    return owner;
  },
);

export const login = define({ role: "server" }, async ({ email, password }, { db, auth }) => {
  const { secret, expiresAt } = await auth.login(await db.Owner.findBy({ email }), password, { ttl: 1800 });
  return { secret, ttl: expiresAt, email };
});

export const getStoreCount = define((_, { db }) => db.Store.count());

export const storesByName = define((_, { db, page }) => db.Store.list({ orderBy: { name: "ASC" }, ...page }));
