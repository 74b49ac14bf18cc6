export const RANK_KEYS = ['address', 'symbol', 'site', 'transaction', 'pair', 'cause'] as const;
export type RankKey = (typeof RANK_KEYS)[number];

export const RANK_ORDERS = ['aborts', 'wasted', 'stall'] as const;
export type RankOrder = (typeof RANK_ORDERS)[number];
