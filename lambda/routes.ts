/** Every HTTP route, by the file in `handlers/` that serves it. The local server and the CDK app both read this. */
export const ROUTES = {
  ping: ["GET /ping"],
  graphql: ["GET /graphql", "POST /graphql"],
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
} as const;

export type RouteName = keyof typeof ROUTES;
