/** What has been added to a count, oldest first, with who added it. */
export class Units<Giver> {
  private gifts: { readonly giver: Giver | undefined; left: number }[] = [];
  private next = 0;
  count = 0;

  /** Those that it starts with have no giver. */
  constructor(initial: number) {
    if (initial > 0) this.give(undefined, initial);
  }

  give(giver: Giver | undefined, units: number): void {
    this.gifts.push({ giver, left: units });
    this.count += units;
  }

  /** Takes the oldest units, and returns their givers. */
  take(units: number): Giver[] {
    const givers: Giver[] = [];
    for (let wanted = Math.min(units, this.count); wanted > 0;) {
      const gift = this.gifts[this.next];
      const taken = Math.min(wanted, gift.left);
      if (gift.giver !== undefined) givers.push(gift.giver);
      wanted -= taken;
      this.count -= taken;
      gift.left -= taken;
      if (gift.left === 0) this.next++;
    }
    if (2 * this.next > this.gifts.length) [this.gifts, this.next] = [this.gifts.slice(this.next), 0];
    return givers;
  }
}
