import { delegateToSchema, type SubschemaConfig } from "@graphql-tools/delegate";
import { buildHTTPExecutor } from "@graphql-tools/executor-http";
import { stitchSchemas } from "@graphql-tools/stitch";
import { FilterRootFields, FilterTypes, schemaFromExecutor } from "@graphql-tools/wrap";
import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from "aws-lambda";
import { type GraphQLResolveInfo, type GraphQLSchema, OperationTypeNode } from "graphql";
import { createHandler } from "graphql-http";

export type Endpoints = Record<"customers" | "orders" | "carrier", string>;

type Context = { authorization?: string };

/** Only our own databases get the caller's secret. The gateway has none, so it can do nothing that the caller cannot. */
async function upstream(endpoint: string, options: { ours: boolean; hide?: string }): Promise<SubschemaConfig> {
  const executor = buildHTTPExecutor({
    endpoint,
    timeout: 10_000,
    headers(request): Record<string, string> {
      const authorization = options.ours && (request?.context as Context | undefined)?.authorization;
      return authorization ? { authorization } : {};
    },
  });
  const transforms = [
    new FilterTypes(({ name }) => name !== "Subscription"),
    new FilterRootFields((_, name) => name !== "_roles" && name !== options.hide),
  ];
  return { schema: await schemaFromExecutor(executor), executor, transforms };
}

/** A field that one upstream's query answers, given a key from another upstream's object. */
const join = (key: string, schema: SubschemaConfig, fieldName: string, argument: string) => ({
  selectionSet: `{ ${key} }`,
  resolve: (parent: Record<string, unknown>, args: object, context: Context, info: GraphQLResolveInfo): unknown =>
    parent[key] === null
      ? null
      : delegateToSchema({
          schema,
          operation: OperationTypeNode.QUERY,
          fieldName,
          args: { ...args, [argument]: parent[key] },
          context,
          info,
        }),
});

async function stitch(endpoints: Endpoints): Promise<GraphQLSchema> {
  const [customers, orders, carrier] = await Promise.all([
    upstream(endpoints.customers, { ours: true }),
    upstream(endpoints.orders, { ours: true, hide: "_me" }),
    upstream(endpoints.carrier, { ours: false }),
  ]);
  return stitchSchemas({
    subschemas: [customers, orders, carrier],
    typeDefs: `
      extend type Customer { orders(_size: Int, _cursor: String): OrderPage }
      extend type Order { customer: Customer, parcel: Parcel }`,
    resolvers: {
      Customer: { orders: join("subject", orders, "orders", "buyer") },
      Order: {
        customer: join("buyer", customers, "customerBySubject", "subject"),
        parcel: join("trackingCode", carrier, "parcel", "code"),
      },
    },
  });
}

export type Gateway = (event: APIGatewayProxyEventV2) => Promise<APIGatewayProxyStructuredResultV2>;

export function createGateway(endpoints: Endpoints): Gateway {
  let stitched: Promise<GraphQLSchema> | undefined;
  const serve = createHandler<undefined, Context, Context>({
    context: ({ context }) => context,
    schema() {
      // An upstream that was down at the first request is asked again at the next.
      stitched ??= stitch(endpoints).catch((error: unknown) => {
        stitched = undefined;
        throw error;
      });
      return stitched;
    },
  });
  return async ({ requestContext, rawPath, rawQueryString, headers, body = "", isBase64Encoded }) => {
    const [text, { status, headers: replyHeaders }] = await serve({
      method: requestContext.http.method,
      url: `${rawPath}?${rawQueryString}`,
      headers,
      body: Buffer.from(body, isBase64Encoded ? "base64" : "utf8").toString(),
      raw: undefined,
      context: { authorization: headers.authorization },
    });
    return { statusCode: status, headers: replyHeaders, body: text ?? "" };
  };
}

const { CUSTOMERS_URL = "", ORDERS_URL = "", CARRIER_URL = "" } = process.env;

export const handler = createGateway({ customers: CUSTOMERS_URL, orders: ORDERS_URL, carrier: CARRIER_URL });
