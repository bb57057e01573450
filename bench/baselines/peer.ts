// What a good team would write by hand for the benchmark's requests.
import { randomUUID } from "node:crypto";
import { ApolloServer } from "@apollo/server";
import { handlers, startServerAndCreateLambdaHandler } from "@as-integrations/aws-lambda";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import {
  BatchGetCommand,
  DynamoDBDocumentClient,
  GetCommand,
  PutCommand,
  QueryCommand,
  type QueryCommandInput,
} from "@aws-sdk/lib-dynamodb";
import DataLoader from "dataloader";
import { GraphQLError } from "graphql";
import { keysFor, TABLE } from "./token.js";

type Row = Record<string, unknown>;
type Paging = { _size?: number; _cursor?: string };

interface Context {
  readonly me: Row;
  readonly users: DataLoader<unknown, Row | undefined>;
}

const client = DynamoDBDocumentClient.from(new DynamoDBClient());

async function batchGet(keys: Row[]): Promise<Row[]> {
  const { Responses, UnprocessedKeys } = await client.send(
    new BatchGetCommand({ RequestItems: { [TABLE]: { Keys: keys, ConsistentRead: true } } }),
  );
  const left = UnprocessedKeys?.[TABLE]?.Keys;
  return [...(Responses?.[TABLE] ?? []), ...(left?.length ? await batchGet(left) : [])];
}

async function loadUsers(ids: readonly unknown[]): Promise<(Row | undefined)[]> {
  const found = new Map((await batchGet(ids.map((sk) => ({ pk: "User", sk })))).map((user) => [user.sk, user]));
  return ids.map((id) => found.get(id));
}

async function page(input: Omit<QueryCommandInput, "TableName">, { _size = 50, _cursor }: Paging) {
  const ExclusiveStartKey = _cursor && JSON.parse(Buffer.from(_cursor, "base64url").toString());
  const { Items, LastEvaluatedKey } = await client.send(
    new QueryCommand({ TableName: TABLE, Limit: _size, ExclusiveStartKey, ...input }),
  );
  return {
    data: Items,
    after: LastEvaluatedKey && Buffer.from(JSON.stringify(LastEvaluatedKey)).toString("base64url"),
  };
}

const _id = (row: Row): unknown => row.sk;

const server = new ApolloServer<Context>({
  typeDefs: `
    type User { _id: ID!, name: String }
    type Todo { _id: ID!, title: String!, completed: Boolean!, createdAt: String!, owner: User! }
    type Post { _id: ID!, title: String!, text: String!, author: User! }
    type TodoPage { data: [Todo]!, after: String }
    type PostPage { data: [Post]!, after: String }
    input TodoInput { title: String!, completed: Boolean }
    type Query {
      findTodoByID(id: ID!): Todo
      allTodos(_size: Int, _cursor: String): TodoPage!
      allPosts(_size: Int, _cursor: String): PostPage!
    }
    type Mutation { createTodo(data: TodoInput!): Todo! }`,
  resolvers: {
    User: { _id },
    Todo: { _id, owner: (todo: Row, _: unknown, { users }: Context) => users.load(todo.owner) },
    Post: { _id, author: (post: Row, _: unknown, { users }: Context) => users.load(post.author) },
    Query: {
      async findTodoByID(_: unknown, { id }: Row, { me }: Context) {
        const { Item } = await client.send(
          new GetCommand({ TableName: TABLE, Key: { pk: "Todo", sk: id }, ConsistentRead: true }),
        );
        return Item?.owner === me.sk ? Item : null;
      },
      allTodos: (_: unknown, paging: Paging, { me }: Context) =>
        page(
          {
            IndexName: "byOwner",
            KeyConditionExpression: "#owner = :me",
            ExpressionAttributeNames: { "#owner": "owner" },
            ExpressionAttributeValues: { ":me": me.sk },
          },
          paging,
        ),
      allPosts: (_: unknown, paging: Paging) =>
        page(
          { KeyConditionExpression: "pk = :pk", ExpressionAttributeValues: { ":pk": "Post" }, ConsistentRead: true },
          paging,
        ),
    },
    Mutation: {
      async createTodo(_: unknown, { data }: { data: Row }, { me }: Context) {
        const Item = {
          pk: "Todo",
          sk: randomUUID(),
          completed: false,
          ...data,
          owner: me.sk,
          createdAt: new Date().toISOString(),
        };
        await client.send(new PutCommand({ TableName: TABLE, Item, ConditionExpression: "attribute_not_exists(pk)" }));
        return Item;
      },
    },
  },
});

export const handler = startServerAndCreateLambdaHandler<
  ReturnType<typeof handlers.createAPIGatewayProxyEventV2RequestHandler>,
  Context
>(
  // The integration is typed against Apollo's CommonJS build.
  server as never,
  handlers.createAPIGatewayProxyEventV2RequestHandler(),
  {
    async context({ event }) {
      const rows = await batchGet(keysFor(event.headers.authorization));
      const [token, me] = [rows.find(({ pk }) => pk !== "User"), rows.find(({ pk }) => pk === "User")];
      if (!token || Number(token.expiresAt) <= Date.now() || !me || me.deletedAt)
        throw new GraphQLError("Invalid secret.");
      return { me, users: new DataLoader(loadUsers, { maxBatchSize: 100 }).prime(me.sk, me) };
    },
  },
);
