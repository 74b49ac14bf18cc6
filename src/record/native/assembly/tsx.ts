import { tsxHook } from './hooks.js';

const START = String.raw`(?<=(?:^|[;:])[ \t]*)`;
const NEXT_BYTE = String.raw`\s*(?:,|[;\n]\s*\.byte)\s*`;
const REST = String.raw`[ \t]*([^;\n#]+)`;

const statement = (pattern: string): RegExp => new RegExp(START + pattern, 'gim');
/** Programs spell instructions as bytes, for assemblers that lacked them. */
const bytes = (...values: string[]): string =>
  String.raw`\.byte\s+` + values.map((value) => `0x0?${value}\\b`).join(NEXT_BYTE);

const XABORT = statement(String.raw`(?:xabort\b[ \t]*\$|${bytes('c6', 'f8')}${NEXT_BYTE})${REST}`);
const HLE = statement(String.raw`(?:lock[\s;]+)?(?:xacquire|xrelease|${bytes('f2')}[\s;]+lock)\b`);

const REPLACEMENTS: readonly (readonly [RegExp, (whole: string, operand: string) => string])[] = [
  [statement(String.raw`xbeginq?\b${REST}`), (_, fallback) => `${tsxHook('xbegin')}; jnz ${fallback}`],
  // A near jnz takes the same four bytes of displacement.
  [statement(bytes('c7', 'f8')), () => `${tsxHook('xbegin')}; .byte 0x0f, 0x85`],
  [statement(String.raw`(?:xend\b|${bytes('f', '1', 'd5')})`), () => tsxHook('xend')],
  [statement(String.raw`(?:xtest\b|${bytes('f', '1', 'd6')})`), () => tsxHook('xtest')],
  [XABORT, (_, code) => tsxHook('xabort', `$${code}`)],
  [statement(String.raw`(?:xsusldtrk\b|${bytes('f2', 'f', '1', 'e8')})`), () => tsxHook('xsusldtrk')],
];

export const hasXabort = (code: string): boolean => code.search(XABORT) >= 0;

/** Puts the runtime in the place of TSX's instructions, so that it does not matter whether the host has them. */
export function replaceTsx(code: string): string {
  const replaced = REPLACEMENTS.reduce((text, [pattern, by]) => text.replace(pattern, by), code);
  return code.search(HLE) >= 0 ? `${tsxHook('hle')}\n${replaced}` : replaced;
}
