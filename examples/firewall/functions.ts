import { define } from "vivarium";

export const findProfile = define(({ id }, { db }) =>
  id === "default" ? db.Profile.findBy({ name: id }) : db.Profile.get(id),
);

export const deactivate = define(({ id }, { db }) => db.FirewallRule.update(id, { active: false }));
