import { abort, define } from "vivarium";

const asServer = { role: "server" };

export const register = define(asServer, async ({ email, password, handle }, { db, auth, rateLimit, sourceIp }) => {
  await rateLimit(`register/${sourceIp}`, { limit: 20, seconds: 3600 });
  const account = await db.Account.create({ email, user: { create: { handle } } });
  await auth.setPassword(account, password);
  return (await auth.createToken(account)).secret;
});

export const publish = define(asServer, async ({ text, repostOf }, { db, identity, rateLimit }) => {
  await rateLimit(`publish/${identity._id}`, { limit: 5, seconds: 60 });
  const tags = [...text.toLowerCase().matchAll(/#([\p{L}\p{N}_]+)/gu)].map(([, name]) => ({ name }));
  return db.Post.create({ text, repostOf, author: identity.user, hashtags: { _connectOrCreate: tags } });
});

export const setLike = define(asServer, async ({ post: id, liked }, { db, identity }) => {
  const post = (await db.Post.get(id)) ?? abort("There is no such post.");
  const like = await db.Like.findBy({ user: identity.user, post });
  if (liked === (like !== null)) return post;
  await (like ? db.Like.delete(like) : db.Like.create({ user: identity.user, post }));
  return db.Post.update(post, { likeCount: post.likeCount + (liked ? 1 : -1) });
});

export const feed = define(async ({ by }, { db, page }) => {
  const { data: follows } = await db.Follow.list({ size: 200 });
  const where = { author: { in: follows.map(({ followed }) => followed._id) } };
  return db.Post.list({ where, orderBy: { [by === "TIME" ? "createdAt" : "likeCount"]: "DESC" }, ...page });
});

export const autocomplete = define(async ({ prefix }, { db }) => {
  const pages = await Promise.all([
    db.User.list({ where: { handle: { search: prefix } }, size: 5 }),
    db.Hashtag.list({ where: { name: { search: prefix } }, size: 5 }),
  ]);
  return pages.flatMap(({ data }) => data);
});
