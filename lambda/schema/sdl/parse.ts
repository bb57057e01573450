import { type DefinitionNode, GraphQLError, Lexer, parse, TokenKind } from "graphql";
import { LIMITS } from "../../limits.js";
import type { Report, SchemaText } from "./report.js";

const OPENING = new Set([TokenKind.BRACE_L, TokenKind.BRACKET_L, TokenKind.PAREN_L]);
const CLOSING = new Set([TokenKind.BRACE_R, TokenKind.BRACKET_R, TokenKind.PAREN_R]);

/** The parser recurses, so depth is measured on the tokens first. */
function parseText(text: SchemaText): readonly DefinitionNode[] {
  const lexer = new Lexer(text);
  if (lexer.lookahead().kind === TokenKind.EOF) return [];
  let depth = 0;
  for (let token = lexer.advance(); token.kind !== TokenKind.EOF; token = lexer.advance()) {
    if (CLOSING.has(token.kind)) depth--;
    if (OPENING.has(token.kind) && ++depth > LIMITS.inputDepth) {
      const message = `Brackets are nested more than ${LIMITS.inputDepth} deep.`;
      throw new GraphQLError(message, { source: text, positions: [token.start] });
    }
  }
  return parse(text).definitions;
}

export function checkSize(bytes: number, what: string, report: Report): void {
  if (bytes <= LIMITS.schemaBytes) return;
  report.fault(undefined, `${what} is ${bytes} bytes long; the limit is ${LIMITS.schemaBytes}.`);
  report.conclude();
}

/** The definitions of all the texts. Throws if one does not parse, since what it defines would be missed. */
export function parseTexts(texts: readonly SchemaText[], report: Report): DefinitionNode[] {
  const definitions = texts.flatMap((text) => {
    try {
      return parseText(text);
    } catch (error) {
      if (!(error instanceof GraphQLError)) throw error;
      return report.faultAt(text, error.locations?.[0], error.message) ?? [];
    }
  });
  if (definitions.length === 0 && report.faultCount === 0) {
    report.fault(undefined, "The schema is empty: it must define at least one type.");
  }
  report.conclude();
  return definitions;
}
