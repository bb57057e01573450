// Times the refusal of each excess. It takes the engine's name, and uses the embedded one without.
import { EXCESSES, startSmallServer } from "./excesses.js";

const server = await startSmallServer({ store: process.argv[2] });
try {
  for (const { name, path, body, says } of EXCESSES) {
    const [text, startedAt] = [body(), performance.now()];
    const reply = await server.post(text, path);
    const ms = (performance.now() - startedAt).toFixed(0).padStart(6);
    console.log(`${ms} ms  ${name}${says.test(reply.text) ? "" : `: NOT REFUSED, ${reply.text.slice(0, 200)}`}`);
  }
} finally {
  await server.stop();
}
