import type { EventBatch } from './events.js';

/** The columns of a batch, in their stored order. */
export const COLUMNS = ['op', 'address', 'size', 'gap', 'site', 'symbol', 'order'] as const;

export function newBatch(length: number): EventBatch {
  return {
    length,
    op: new Uint8Array(length),
    address: new Uint32Array(2 * length),
    size: new Uint16Array(length),
    gap: new Uint32Array(length),
    site: new Uint32Array(length),
    symbol: new Uint32Array(length),
    order: new Uint32Array(length),
  };
}

/** A batch over buffers, one for each of `COLUMNS`. */
export function batchOver(length: number, bufferOf: (column: number) => ArrayBufferLike): EventBatch {
  return {
    length,
    op: new Uint8Array(bufferOf(0)),
    address: new Uint32Array(bufferOf(1)),
    size: new Uint16Array(bufferOf(2)),
    gap: new Uint32Array(bufferOf(3)),
    site: new Uint32Array(bufferOf(4)),
    symbol: new Uint32Array(bufferOf(5)),
    order: new Uint32Array(bufferOf(6)),
  };
}

/** A view of a batch's first events. */
export function headOf(batch: EventBatch, length: number): EventBatch {
  return {
    length,
    op: batch.op.subarray(0, length),
    address: batch.address.subarray(0, 2 * length),
    size: batch.size.subarray(0, length),
    gap: batch.gap.subarray(0, length),
    site: batch.site.subarray(0, length),
    symbol: batch.symbol.subarray(0, length),
    order: batch.order.subarray(0, length),
  };
}

export function doubled(batch: EventBatch): EventBatch {
  const larger = newBatch(2 * batch.length);
  for (const column of COLUMNS) larger[column].set(batch[column]);
  return larger;
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

/** A 64-bit address, from its halves, as `0x…`. */
export function hexAddress(low: number, high: number): string {
  return high === 0 ? `0x${low.toString(16)}` : `0x${high.toString(16)}${low.toString(16).padStart(8, '0')}`;
}
