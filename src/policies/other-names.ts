const NEAREST: readonly (readonly [policy: string, names: string])[] = [
  ['tsx', 'rtm inteltsx intelrtm intel haswell broadwell xeon'],
  ['power-tm', 'powertm powertransactions'],
  ['requester-wins', 'besteffort htm rw tme armtme'],
  ['sle', 'hle elision lockelision'],
  ['lock', 'mutex spinlock locks locking globallock gl sgl cgl serial sequential'],
  ['logtm', '2pl twophaselocking eager eagereager ee requesterstalls'],
  ['tcc', 'lazy lazylazy ll occ committerwins'],
  ['overlaytm', 'overlay overlays mvcc multiversion'],
  ['si-tm', 'si snapshot snapshotisolation'],
  ['bluegene-q', 'bgq bluegene'],
  ['power8', 'power p8 powerpc'],
  ['zec12', 'z zseries systemz'],
  ['asf', 'amd'],
];

/** The policy to point to, for the name of a product or a technique. */
export function policyKnownAs(name: string): string | undefined {
  const bare = name.toLowerCase().replace(/[^a-z\d]/g, '');
  return NEAREST.find(([, names]) => names.split(' ').includes(bare))?.[0];
}
