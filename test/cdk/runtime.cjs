// Stands in for Lambda's runtime: loads the handler in the working folder, and answers each message with its result.
const { resolve } = require("node:path");

const [file, name] = process.argv[2].split(".");

process.on("message", async ({ event, timeoutMs }) => {
  const endsAt = Date.now() + timeoutMs;
  const context = { awsRequestId: `node ${process.version}`, getRemainingTimeInMillis: () => endsAt - Date.now() };
  try {
    process.send({ result: await require(resolve(`${file}.cjs`))[name](event, context) });
  } catch (error) {
    process.send({ error: error.message });
  }
});
