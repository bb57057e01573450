import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { chromiumPath, pagesOfOneBrowser } from "../support/browser.js";
import { engines } from "../support/engines.js";
import { startExample } from "../support/example.js";
import { listenOnLoopback } from "../support/loopback.js";

const newPage = pagesOfOneBrowser();

test.skipIf(!chromiumPath).each(engines)(
  "Apollo Client on another origin uses the stores example on $name",
  async (engine) => {
    const { url, key } = await startExample(engine, "stores");
    const [script] = buildSync({
      entryPoints: ["test/browser/apollo-page.js"],
      bundle: true,
      write: false,
    }).outputFiles;
    const site = await listenOnLoopback((request, response) =>
      request.url === "/app.js"
        ? response.writeHead(200, { "content-type": "text/javascript" }).end(script.text)
        : response.writeHead(200, { "content-type": "text/html" }).end('<body><script src="/app.js"></script>'),
    );
    const { page, problems } = await newPage();
    await page.goto(site.url);
    await page.evaluate((args) => window.useStores(...args), [`${url}/graphql`, (await key("frontend")).secret]);
    expect([await page.locator("p").allTextContents(), problems]).toEqual([
      ["Ferns by Ann", "Moss by Ann", "Newts by Ann", "permission denied"],
      [],
    ]);
  },
);
