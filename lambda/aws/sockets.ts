import type { Sockets } from "../subscriptions/connection.js";
import { AwsClient, AwsError, accessFromEnvironment } from "./client.js";
import { withRetries } from "./retry.js";
import type { SocketEnvironment } from "./runtime.js";

const GONE = 410;

export function gatewaySockets(): Sockets {
  const { SOCKET_API_ID: id, SOCKET_CALLBACK_URL: url } = process.env as SocketEnvironment;
  const client = new AwsClient(
    "execute-api",
    accessFromEnvironment("APIGATEWAYMANAGEMENTAPI", () => url),
  );
  async function manage(method: string, connectionId: string, text?: string): Promise<boolean> {
    const path = `/@connections/${encodeURIComponent(connectionId)}`;
    try {
      await withRetries(() => client.send(method, path, { "content-type": "application/octet-stream" }, text), {
        patienceMs: 1000,
      });
      return true;
    } catch (error) {
      if (error instanceof AwsError && error.status === GONE) return false;
      throw error;
    }
  }
  return {
    id,
    send: (connectionId, text) => manage("POST", connectionId, text),
    close: async (connectionId) => void (await manage("DELETE", connectionId)),
  };
}
