import { SignJWT } from "jose";
import { describe, expect, onTestFinished, test } from "vitest";
import { serveGateway } from "../../examples/gateway/local.js";
import { codes } from "../support/app.js";
import { engines } from "../support/engines.js";
import { clientOver, startExample } from "../support/example.js";

const JWT_SECRET = "a secret that both backends trust";

describe.each(engines)("the gateway example on $name", (engine) => {
  test("it joins across both databases and the carrier, under each database's own rules", async () => {
    const start = async (name) => `${(await startExample(engine, `gateway/${name}`, { JWT_SECRET })).url}/graphql`;
    const { gateway, carrier } = await serveGateway(
      { customers: await start("customers"), orders: await start("orders") },
      0,
    );
    onTestFinished(() => [gateway, carrier].map(({ server }) => server.close()));
    const seenByCarrier = [];
    carrier.server.on("request", ({ headers }) => seenByCarrier.push(headers.authorization));
    const as = (secret?) => clientOver(new URL(gateway.url).origin, secret);
    const signIn = async (claims) =>
      as(
        await new SignJWT({ iss: "shop", aud: "shop", ...claims })
          .setProtectedHeader({ alg: "HS256" })
          .setExpirationTime("1h")
          .sign(Buffer.from(JWT_SECRET)),
      );
    const [ann, bob, packer] = await Promise.all(
      [{ sub: "ann" }, { sub: "bob" }, { sub: "pat", job: "packer" }].map(signIn),
    );

    const { _me } = await ann.data("{ _me { _id } }");
    await ann.data(`mutation { partialUpdateCustomer(id: "${_me._id}", data: { address: "1 Pond Lane" }) { _id } }`);
    const { createOrder } = await ann.data('mutation { createOrder(data: { item: "moss" }) { _id } }');
    await ann.data('mutation { createOrder(data: { item: "fern" }) { _id } }');
    const track = `mutation { partialUpdateOrder(id: "${createOrder._id}", data: { trackingCode: "T1" }) { _id } }`;
    expect(codes(await ann.graphql(track))).toEqual(["permission denied"]);
    await packer.data(track);

    expect(await ann.data("{ _me { orders { data { item parcel { code status } customer { address } } } } }")).toEqual({
      _me: {
        orders: {
          data: [
            { item: "moss", parcel: { code: "T1", status: "In transit" }, customer: { address: "1 Pond Lane" } },
            { item: "fern", parcel: null, customer: { address: "1 Pond Lane" } },
          ],
        },
      },
    });
    const annsOrders = '{ orders(buyer: "ann", _size: 1) { data { item customer { address } } } }';
    expect([await bob.data(annsOrders), await packer.data(annsOrders)]).toEqual([
      { orders: { data: [] } },
      { orders: { data: [{ item: "moss", customer: null }] } },
    ]);
    expect([codes(await as().graphql(annsOrders)), (await as("wrong").graphql(annsOrders)).errors[0].message]).toEqual([
      ["permission denied"],
      "Invalid database secret.",
    ]);
    expect(seenByCarrier).toEqual([undefined, undefined]);
  });
});
