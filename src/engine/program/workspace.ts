import { FootprintMarker } from './footprint-marker.js';
import { doubled, ROOMY } from '../../support/growth.js';
import { COLD, HOT } from './segment.js';

/** Where segments are built. A compiler leaves nothing in it when it yields, so those of all threads share one. */
export class Workspace {
  hot: Int32Array = new Int32Array(0);
  cold: Int32Array = new Int32Array(0);
  readonly marker: FootprintMarker;

  constructor(lineSize: number) {
    this.marker = new FootprintMarker(lineSize);
    this.grow();
  }

  grow(): void {
    const events = Math.max(this.hot.length / HOT, ROOMY);
    this.hot = doubled(this.hot, events * HOT);
    this.cold = doubled(this.cold, events * COLD);
  }
}
