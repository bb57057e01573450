import { chromium } from "playwright-core";
import { afterAll, inject, onTestFinished } from "vitest";

export const chromiumPath = inject("chromiumPath");

/** One browser for a test file. Each call gives a page with no history, which records its faults in `problems`. */
export function pagesOfOneBrowser() {
  let browser: ReturnType<typeof chromium.launch> | undefined;
  afterAll(async () => (await browser)?.close());
  return async (options = {}) => {
    browser ??= chromium.launch({
      executablePath: chromiumPath,
      // No name resolves, so the browser reaches nothing but the test's own servers.
      args: ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    });
    const page = await (await browser).newPage({ viewport: { width: 1280, height: 720 }, ...options });
    onTestFinished(() => page.close());
    const problems = [];
    page.on("pageerror", ({ message }) => problems.push(message));
    page.on("console", (message) => /Content.Security.Policy/.test(message.text()) && problems.push(message.text()));
    return { page, problems };
  };
}

/** With `SCREENSHOTS` set to a folder, the tests leave a picture of each view there. */
export async function screenshot(page, name) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` });
}
