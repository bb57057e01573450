// Stands in for Lambda's runtime: loads a bundle, and answers each event with the result and what it took.
const loadedFrom = performance.now();
const { handler } = require(process.argv[2]);

process.on("message", async (event) => {
  const context = { awsRequestId: "bench", getRemainingTimeInMillis: () => 29_000 };
  const [cpu, startedAt] = [process.cpuUsage(), performance.now()];
  const { body } = await handler(event, context);
  const [now, { user, system }] = [performance.now(), process.cpuUsage(cpu)];
  process.send({
    body,
    ms: now - startedAt,
    cpuMs: (user + system) / 1000,
    sinceStartMs: now,
    sinceLoadMs: now - loadedFrom,
    peakMB: process.resourceUsage().maxRSS / 1024,
  });
});
