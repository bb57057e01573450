import {
  ApiGatewayManagementApiClient,
  DeleteConnectionCommand,
  GoneException,
  PostToConnectionCommand,
} from "@aws-sdk/client-apigatewaymanagementapi";
import type { Sockets } from "../subscriptions/connection.js";
import type { SocketEnvironment } from "./runtime.js";

const unlessGone = (call: Promise<unknown>): Promise<boolean> =>
  call.then(
    () => true,
    (error: unknown) => (error instanceof GoneException ? false : Promise.reject(error)),
  );

export function gatewaySockets(): Sockets {
  const { SOCKET_API_ID: id, SOCKET_CALLBACK_URL: endpoint } = process.env as SocketEnvironment;
  const client = new ApiGatewayManagementApiClient({
    endpoint,
    requestHandler: { connectionTimeout: 1000, requestTimeout: 1500, throwOnRequestTimeout: true },
  });
  return {
    id,
    send: (ConnectionId, Data) => unlessGone(client.send(new PostToConnectionCommand({ ConnectionId, Data }))),
    async close(ConnectionId) {
      await unlessGone(client.send(new DeleteConnectionCommand({ ConnectionId })));
    },
  };
}
