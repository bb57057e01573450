import { afterAll, beforeAll, expect, test } from "vitest";
import { EXCESSES, startSmallServer } from "../../bench/excesses.js";

let server: Awaited<ReturnType<typeof startSmallServer>>;
beforeAll(async () => {
  server = await startSmallServer();
});
afterAll(() => server.stop());

test.each(EXCESSES)("$name is refused under a heap of 256 MB, and stores nothing", async ({ path, body, says }) => {
  const { status, text } = await server.post(body(), path);
  expect([status < 500, text.slice(0, 1000)]).toEqual([true, expect.stringMatching(says)]);
  expect(await server.stored()).toEqual({
    data: { notes: { count: 0 }, authors: { count: 100 }, findAuthorByID: { name: "Author 0", posts: { count: 110 } } },
  });
});
