import { createRequire } from "node:module";

const { Wallet } = createRequire(createRequire(import.meta.url).resolve("@magic-sdk/admin"))("ethers");

export const newWallet = () => Wallet.createRandom();

export const didOf = ({ address }) => `did:ethr:${address}`;

/** A DID token for the client id "api", as Magic's browser SDK would sign it. */
export async function didToken(wallet, more = {}) {
  const now = Math.floor(Date.now() / 1000);
  const claim = JSON.stringify({
    iat: now,
    nbf: now,
    ext: now + 60,
    iss: didOf(wallet),
    sub: "x",
    aud: "api",
    tid: "t",
    add: await wallet.signMessage("none"),
    ...more,
  });
  return btoa(JSON.stringify([await wallet.signMessage(claim), claim]));
}
