/** Every HTTP route, by the file in `handlers/` that serves it. The local server and the CDK app both read this. */
export const ROUTES = {
  ping: ["GET /ping"],
  graphql: ["GET /graphql", "POST /graphql"],
  rest: ["GET /api/{path+}", "POST /api/{path+}", "PUT /api/{path+}", "PATCH /api/{path+}", "DELETE /api/{path+}"],
  import: ["POST /import"],
  signup: ["POST /signup"],
  login: ["POST /login"],
  logout: ["POST /logout"],
  whoami: ["GET /whoami"],
  password: ["POST /password"],
  token: ["PATCH /token"],
  exchange: ["POST /exchange"],
  hooks: ["POST /hooks/{provider}"],
  keys: ["GET /admin/keys", "POST /admin/keys", "DELETE /admin/keys/{id}"],
  reap: ["POST /admin/reap"],
  schema: [
    "GET /admin/schema",
    "GET /admin/schema/status",
    "GET /admin/schema/outline",
    "POST /admin/schema/commit",
    "POST /admin/schema/abandon",
  ],
  databases: ["GET /admin/databases", "POST /admin/databases", "DELETE /admin/databases/{name}"],
  data: ["POST /admin/data/{task}"],
  documents: [
    "GET /admin/documents/{type}",
    "GET /admin/documents/{type}/{id}",
    "PATCH /admin/documents/{type}/{id}",
    "DELETE /admin/documents/{type}/{id}",
    "GET /admin/documents/{type}/{id}/{relation}",
  ],
  console: ["GET /console", "GET /console/{file}"],
} as const;

export type RouteName = keyof typeof ROUTES;

/** Secrets travel in a header and never in a cookie, so any origin may call. */
export const CORS = {
  methods: ["GET", "POST", "PUT", "PATCH", "DELETE"],
  allowHeaders: ["authorization", "content-type", "idempotency-key", "x-explain", "x-schema-preview"],
  exposeHeaders: ["idempotent-replayed", "retry-after", "x-request-id"],
};
