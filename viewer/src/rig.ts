// The renderer, the camera and its lights. It draws only when something has changed.

import {
  Color,
  DirectionalLight,
  Fog,
  HemisphereLight,
  MathUtils,
  PerspectiveCamera,
  Scene,
  Vector3,
  WebGLRenderer,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { byId, format } from "./dom";
import type { Framing } from "./framing";

const GROUND = 0x0e1218;
const FIRST_VIEW = new Vector3(0.5, -1, 0.62).normalize();

export class Rig {
  readonly scene = new Scene();
  readonly camera = new PerspectiveCamera(28);
  private readonly fog = new Fog(GROUND);
  private readonly renderer: WebGLRenderer;
  private readonly controls: OrbitControls;
  private pending = false;
  /** Until the user moves the camera, it follows the window's shape. */
  private moved = false;

  constructor(
    readonly canvas: HTMLCanvasElement,
    context: WebGL2RenderingContext,
    private readonly framing: Framing,
  ) {
    this.renderer = new WebGLRenderer({ canvas, context });
    this.camera.up.set(0, 0, 1);
    this.controls = new OrbitControls(this.camera, canvas);
    this.controls.zoomToCursor = true;
    this.controls.minDistance = 1e-4;
    this.controls.maxDistance = 10 * framing.horizon;
    this.controls.addEventListener("change", () => this.redraw());
    this.controls.addEventListener("start", () => {
      this.moved = true;
    });

    const lamp = new DirectionalLight(0xffffff, 2.1);
    lamp.position.set(-0.5, 0.7, 1);
    const sky = new HemisphereLight(0xffffff, 0x303848, 1.1);
    sky.position.set(0, 0, 1);
    this.camera.add(lamp, lamp.target);
    this.scene.add(this.camera, sky);
    this.scene.background = new Color(GROUND);
    this.scene.fog = this.fog;

    new ResizeObserver(() => this.resize()).observe(canvas);
    canvas.addEventListener("webglcontextrestored", () => this.redraw());
  }

  orbit(left: number, up: number): void {
    this.moved = true;
    this.controls.rotateLeft(left);
    this.controls.rotateUp(up);
  }

  /** Multiplies the camera's distance. */
  zoom(factor: number): void {
    this.moved = true;
    this.controls.dollyIn(factor);
  }

  /** Steps back from the framed box until all its corners are in sight. */
  reset(): void {
    const { camera, controls, framing } = this;
    camera.position.copy(FIRST_VIEW);
    camera.lookAt(0, 0, 0);
    const toCamera = camera.quaternion.clone().invert();
    const distances = Array.from({ length: 8 }, (_, bits) => {
      const corner = new Vector3(bits & 1, (bits >> 1) & 1, bits >> 2).subScalar(0.5);
      const { x, y, z } = corner.multiply(framing.size).applyQuaternion(toCamera);
      return z + (1.08 * Math.max(Math.abs(x) / camera.aspect, Math.abs(y))) / this.slope();
    });
    camera.position.multiplyScalar(Math.max(...distances));
    controls.target.set(0, 0, 0);
    controls.update();
    this.moved = false;
    this.redraw();
  }

  redraw(): void {
    if (this.pending) return;
    this.pending = true;
    requestAnimationFrame(() => {
      this.pending = false;
      this.draw();
    });
  }

  private draw(): void {
    const { camera, fog } = this;
    const [distance, fromOrigin] = [this.controls.getDistance(), camera.position.length()];
    camera.near = distance / 50;
    camera.far = fromOrigin + this.framing.horizon;
    camera.updateProjectionMatrix();
    // The far side of a crowd is dimmer, which tells depth in a still picture.
    [fog.near, fog.far] = [Math.max(0, fromOrigin - 0.5), fromOrigin + 1.6];
    this.renderer.render(this.scene, camera);
    this.drawRuler(distance);
  }

  /** A bar of a round length, true at the point that the camera orbits. */
  private drawRuler(distance: number): void {
    const perPixel = (2 * distance * this.slope() * this.framing.unit) / this.canvas.clientHeight;
    const power = 10 ** Math.floor(Math.log10(140 * perPixel));
    const length = power * ([5, 2].find((digit) => digit * power <= 140 * perPixel) ?? 1);
    const ruler = byId("ruler");
    ruler.textContent = format(length);
    ruler.style.width = `${length / perPixel}px`;
    ruler.hidden = false;
  }

  private resize(): void {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (width === 0 || height === 0) return;
    this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.renderer.setSize(width, height, false);
    this.camera.aspect = width / height;
    if (this.moved) this.redraw();
    else this.reset();
  }

  private slope(): number {
    return Math.tan(MathUtils.degToRad(this.camera.fov / 2));
  }
}
