// Written by `npm run validate`. Do not edit.

/** By policy: how far its numbers can be trusted. */
export const TRUST: Readonly<Record<string, string>> = {};
