import { expect, test } from "vitest";
import { codes, PASSWORD, pluck, times } from "../support/app.js";
import { engines } from "../support/engines.js";
import { startExample } from "../support/example.js";

test.each(engines)("social on $name: tags are made once, likes stay exact, and the feed follows", async (engine) => {
  const { app, as } = await startExample(engine, "social");
  app.setClock("2030-01-01T00:00:00Z");
  const register = (handle) =>
    as().graphql(`mutation { register(email: "${handle}@x", password: "${PASSWORD}", handle: "${handle}") }`);
  const users = await Promise.all(
    ["Çatherine", ...times(9, (n) => `fan${n}`)].map(async (handle) => as((await register(handle)).data.register)),
  );
  const [cat, fan] = users;
  const publish = (by, text, repostOf?) =>
    by.graphql("mutation($text: String!, $repostOf: ID) { it: publish(text: $text, repostOf: $repostOf) { _id } }", {
      text,
      repostOf,
    });

  const [{ data }] = await Promise.all([publish(cat, "old #cats #Cats"), publish(fan, "mine #cats #dogs")]);
  app.setClock("2030-01-01T00:00:01Z");
  await publish(cat, "new", data.it._id);
  const like = `mutation { setLike(post: "${data.it._id}", liked: true) { _id } }`;
  await Promise.all([...users, fan].map((user) => user.data(like)));
  await fan.data(`mutation { createComment(data: { text: "nice", post: { connect: "${data.it._id}" } }) { _id } }`);
  const seen = await as().data(`{ hashtag(name: "cats") { posts { count } }
    userByHandle(handle: "Çatherine") { _id posts { data { likeCount comments { count } repostOf { _id } } } }
    autocomplete(prefix: "CA") { ... on User { handle } ... on Hashtag { name } } }`);
  expect(seen).toMatchObject({
    hashtag: { posts: { count: 2 } },
    userByHandle: {
      posts: {
        data: [
          { likeCount: 10, comments: { count: 1 } },
          { likeCount: 0, repostOf: data.it },
        ],
      },
    },
    autocomplete: [{ handle: "Çatherine" }, { name: "cats" }],
  });

  await fan.data(`mutation { createFollow(data: { followed: { connect: "${seen.userByHandle._id}" } }) { _id } }`);
  const feeds = await fan.data("{ time: feed { data { text } } liked: feed(by: POPULARITY) { data { text } } }");
  expect([pluck(feeds.time, "text"), pluck(feeds.liked, "text")]).toEqual([
    ["new", "old #cats #Cats"],
    ["old #cats #Cats", "new"],
  ]);

  expect((await Promise.all(times(4, () => publish(cat, "more")))).flatMap(codes)).toEqual(["too many requests"]);
  expect((await Promise.all(times(11, (n) => register(`late${n}`)))).flatMap(codes)).toEqual(["too many requests"]);
  const guesses = await Promise.all(
    times(16, () => as().request("POST", "/login", { email: "fan0@x", password: "guess" })),
  );
  expect(guesses.filter(({ status }) => status === 429)).toHaveLength(1);
});
