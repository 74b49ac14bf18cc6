import type { Part } from '../../engine/slots.js';
import { choice, integer, powerOfTwo, type ValuesOf } from '../../support/options.js';
import { adaptiveGrain } from './adaptive-grain.js';
import { asymmetric } from './asymmetric.js';
import { parallel, regular } from './bloom.js';
import { cuckoo } from './cuckoo.js';
import { exact } from './exact.js';
import { flex } from './flex.js';
import { locality } from './locality.js';
import { multiset, unified } from './merged.js';
import { pbx } from './pbx.js';
import type { SignatureDesign } from './signature.js';
import { tuningOptions } from './tuning.js';

/** A kind that is added here can be chosen in every policy that takes signatures. The first is the default. */
export const SIGNATURE_KINDS = {
  parallel,
  regular,
  exact,
  cuckoo,
  pbx,
  locality,
  unified,
  multiset,
  asymmetric,
  'adaptive-grain': adaptiveGrain,
  flex,
};

type KindName = keyof typeof SIGNATURE_KINDS;

/** For a policy to spread into its own options. */
export const signatureOptions = {
  signature: choice(Object.keys(SIGNATURE_KINDS) as [KindName, ...KindName[]], 'The kind of signature'),
  'signature-bits': powerOfTwo(2048, 'Bits for the read set, and as many for the write set', {
    min: 16,
    max: 2 ** 20,
  }),
  'signature-hashes': integer(4, 'Hash functions', { min: 1, max: 16 }),
  ...tuningOptions,
};

export function signaturesOf(values: ValuesOf<typeof signatureOptions>): Part<SignatureDesign> {
  const geometry = { bits: values['signature-bits'], hashes: values['signature-hashes'] };
  return ({ program }) => SIGNATURE_KINDS[values.signature](geometry, program.numbers, values);
}
