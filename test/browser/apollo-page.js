// A front end for the stores example, as someone who came from Fauna would have it.
import { ApolloClient, gql, HttpLink, InMemoryCache } from "@apollo/client";

const clientFor = (uri, secret) =>
  new ApolloClient({
    link: new HttpLink({ uri, headers: { authorization: `Bearer ${secret}` } }),
    cache: new InMemoryCache(),
  });

window.useStores = async (uri, frontendKey) => {
  const frontend = clientFor(uri, frontendKey);
  const variables = { email: "ann@example.com", password: "correct horse" };
  const { data: account } = await frontend.mutate({
    mutation: gql`mutation Register($email: String!, $password: String!) { registerOwner(email: $email, password: $password, name: "Ann") { _id } }`,
    variables,
  });
  const { data: session } = await frontend.mutate({
    mutation: gql`mutation Login($email: String!, $password: String!) { login(email: $email, password: $password) { secret } }`,
    variables,
  });
  const owner = clientFor(uri, session.login.secret);
  const create = gql`mutation Create($name: String!, $owner: ID) { createStore(data: { name: $name, owner: { connect: $owner } }) { _id } }`;
  for (const name of ["Moss", "Ferns", "Newts"])
    await owner.mutate({ mutation: create, variables: { name, owner: account.registerOwner._id } });

  const query = gql`query Stores($cursor: String) { storesByName(_size: 2, _cursor: $cursor) { data { _id name owner { _id name } } after } }`;
  const lines = [];
  for (let cursor; cursor !== null; ) {
    const { storesByName } = (await owner.query({ query, variables: { cursor } })).data;
    lines.push(...storesByName.data.map((store) => `${store.name} by ${store.owner.name}`));
    cursor = storesByName.after;
  }
  lines.push(await frontend.query({ query }).catch(({ errors }) => errors[0].extensions.code));
  document.body.append(...lines.map((textContent) => Object.assign(document.createElement("p"), { textContent })));
};
