// Many copies of one shape, drawn in one call.

import { type BufferGeometry, Group, InstancedMesh, type Material, type Matrix4 } from "three";
import { segmentsFor } from "./shapes";

export class Batch extends Group {
  private mesh?: InstancedMesh;

  constructor(
    private readonly shape: (segments: number) => BufferGeometry,
    private readonly material: Material,
  ) {
    super();
  }

  /** Replaces the copies. */
  fill(count: number, placing: (copy: number) => Matrix4): void {
    if (count > (this.mesh?.instanceMatrix.count ?? 0)) this.grow(count);
    if (!this.mesh) return;
    for (let copy = 0; copy < count; copy++) this.mesh.setMatrixAt(copy, placing(copy));
    this.mesh.count = count;
    this.mesh.instanceMatrix.needsUpdate = true;
    this.mesh.boundingSphere = null;
  }

  private grow(count: number): void {
    this.mesh?.geometry.dispose();
    this.mesh?.dispose();
    const geometry = this.shape(segmentsFor(count));
    this.mesh = new InstancedMesh(geometry, this.material, Math.ceil(1.5 * count));
    this.mesh.frustumCulled = false;
    this.clear().add(this.mesh);
  }
}
