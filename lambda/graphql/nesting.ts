import { GraphQLError, Lexer, Source, TokenKind } from "graphql";
import { LIMITS } from "../limits.js";

const OPENING: readonly TokenKind[] = [TokenKind.BRACE_L, TokenKind.BRACKET_L];
const CLOSING: readonly TokenKind[] = [TokenKind.BRACE_R, TokenKind.BRACKET_R];

/** GraphQL's parser recurses, so text is refused before its brackets can exhaust the stack. */
export function assertShallowText(text: string): void {
  const source = new Source(text);
  const lexer = new Lexer(source);
  let depth = 0;
  for (let count = 0; count <= LIMITS.schemaBytes && lexer.advance().kind !== TokenKind.EOF; count++) {
    const { kind, start } = lexer.token;
    depth += Number(OPENING.includes(kind)) - Number(CLOSING.includes(kind));
    // The lexer links every token to the one before, which would keep them all in memory.
    Object.assign(lexer.token, { prev: null });
    if (depth <= LIMITS.inputDepth) continue;
    const extensions = { code: "limit exceeded" };
    throw new GraphQLError(`Brackets are limited to a depth of ${LIMITS.inputDepth}.`, {
      source,
      positions: [start],
      extensions,
    });
  }
}
