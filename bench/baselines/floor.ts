// The fewest calls of the plain SDK client that check the token and then answer, with no GraphQL. Bodies are JSON text.
import { randomUUID } from "node:crypto";
import {
  type AttributeValue,
  BatchGetItemCommand,
  DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
  type QueryCommandInput,
} from "@aws-sdk/client-dynamodb";
import type { APIGatewayProxyEventV2 } from "aws-lambda";
import { keysFor, TABLE } from "./token.js";

type Row = Record<string, string | number | boolean>;

const client = new DynamoDBClient();

const keyOf = ({ pk, sk }: Row): Record<string, AttributeValue> => ({ pk: { S: `${pk}` }, sk: { S: `${sk}` } });
const rowOf = (item: Record<string, AttributeValue>): Row => JSON.parse(item.body?.S ?? "");

async function batchGet(keys: Row[]): Promise<Row[]> {
  const { Responses } = await client.send(
    new BatchGetItemCommand({ RequestItems: { [TABLE]: { Keys: keys.map(keyOf), ConsistentRead: true } } }),
  );
  return Responses?.[TABLE]?.map(rowOf) ?? [];
}

const query = async (input: Omit<QueryCommandInput, "TableName">): Promise<Row[]> =>
  (await client.send(new QueryCommand({ TableName: TABLE, ...input }))).Items?.map(rowOf) ?? [];

const posts = (): Promise<Row[]> =>
  query({
    KeyConditionExpression: "pk = :pk",
    ExpressionAttributeValues: { ":pk": { S: "Post" } },
    Limit: 64,
    ConsistentRead: true,
  });

const showUser = ({ sk, name }: Row = {}) => ({ _id: sk, name });
const showPost = ({ sk, title, text }: Row) => ({ _id: sk, title, text });
const showTodo = ({ sk, title, completed }: Row) => ({ _id: sk, title, completed });

const ANSWERS: Record<string, (me: Row, variables: Row) => Promise<unknown>> = {
  async ById(me, { id = "" }) {
    const { Item } = await client.send(
      new GetItemCommand({ TableName: TABLE, Key: keyOf({ pk: "Todo", sk: id }), ConsistentRead: true }),
    );
    const todo = Item && rowOf(Item);
    return { findTodoByID: todo && todo.owner === me.sk ? { ...showTodo(todo), owner: showUser(me) } : null };
  },
  Page: async () => ({ allPosts: { data: (await posts()).map(showPost) } }),
  async Authors(me) {
    const rows = await posts();
    const others = new Set(rows.flatMap(({ author = "" }) => (author === me.sk ? [] : author)));
    const users = new Map(
      [me, ...(await batchGet([...others].map((sk) => ({ pk: "User", sk }))))].map((user) => [user.sk, user]),
    );
    return {
      allPosts: { data: rows.map((post) => ({ ...showPost(post), author: showUser(users.get(post.author)) })) },
    };
  },
  async Mine(me) {
    const rows = await query({
      IndexName: "byOwner",
      KeyConditionExpression: "#owner = :me",
      ExpressionAttributeNames: { "#owner": "owner" },
      ExpressionAttributeValues: { ":me": { S: `${me.sk}` } },
      Limit: 50,
    });
    return { allTodos: { data: rows.map(showTodo) } };
  },
  async Create({ sk: owner = "" }, { title = "" }) {
    const todo = { pk: "Todo", sk: randomUUID(), title, completed: false, owner, createdAt: new Date().toISOString() };
    const Item = { ...keyOf(todo), owner: { S: `${owner}` }, body: { S: JSON.stringify(todo) } };
    await client.send(new PutItemCommand({ TableName: TABLE, Item, ConditionExpression: "attribute_not_exists(pk)" }));
    return { createTodo: { _id: todo.sk, title } };
  },
};

export async function handler({
  headers,
  body = "",
}: APIGatewayProxyEventV2): Promise<{ statusCode: number; body: string }> {
  const { operationName, variables } = JSON.parse(body);
  const rows = await batchGet(keysFor(headers.authorization));
  const [token, me] = [rows.find(({ pk }) => pk !== "User"), rows.find(({ pk }) => pk === "User")];
  if (!token || Number(token.expiresAt) <= Date.now() || !me || me.deletedAt) return { statusCode: 401, body: "" };
  return { statusCode: 200, body: JSON.stringify({ data: await ANSWERS[operationName]?.(me, variables) }) };
}
