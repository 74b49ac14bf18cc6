import assert from 'node:assert/strict';
import { defineWorkload, flag, i64, integer, padded, real, struct } from 'htm-trace';
import type { SharedArray, ValueOf } from 'htm-trace';

const Account = struct('account', { balance: i64, withdrawals: i64 });
type Account = ValueOf<typeof Account>;

const OPENING_BALANCE = 1000;

function total(accounts: SharedArray<Account>): number {
  let sum = 0;
  for (const account of accounts) sum += account.balance;
  return sum;
}

export default defineWorkload({
  summary: 'Short transfers between accounts, and long read-only audits of them all.',
  options: {
    accounts: integer(128, 'Accounts in the bank.', { min: 1, max: 1_000_000 }),
    operations: integer(1000, 'Transfers and audits by each thread.'),
    audits: real(0.05, 'The share of operations that are audits.', { max: 1 }),
    hot: real(0.2, 'The share of transfers that pay into the first account.', { max: 1 }),
    think: integer(200, 'Mean instructions between two operations.'),
    padded: flag(false, 'Give each account a 64-byte line of its own, where four would share one.'),
  },

  setup(heap, options) {
    const type = options.padded ? padded(Account) : Account;
    return heap.array('accounts', type, options.accounts, () => ({ balance: OPENING_BALANCE }));
  },

  async thread(t, accounts, { operations, audits, hot, think }) {
    for (let i = 0; i < operations; i++) {
      if (t.chance(audits)) {
        const sum = await t.transaction('audit', () => total(accounts));
        assert.equal(sum, accounts.length * OPENING_BALANCE);
      } else {
        const from = t.pick(accounts);
        const to = t.chance(hot) ? accounts[0] : t.pick(accounts);
        const amount = 1 + t.random(20);
        await t.transaction('transfer', () => {
          from.balance -= amount;
          from.withdrawals += 1;
          t.work(20);
          to.balance += amount;
        });
      }
      t.work(t.random(2 * think + 1));
    }
  },

  verify: (accounts) => assert.equal(total(accounts), accounts.length * OPENING_BALANCE),
});
