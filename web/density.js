// Paints by density, so that neither single edges vanish nor bundles turn into a solid mass.
// Twin: src/draw/density.rs.
import { TONE_SHADERS, linkProgram } from "./shaders.js";

export class DensityLayer {
  #gl;
  #program;
  #framebuffer;
  #inks;
  #size = { width: 0, height: 0 };

  /**
   * Null if the GPU cannot draw into floating-point numbers.
   * @param {WebGL2RenderingContext} gl
   */
  static create(gl) {
    const hasFloats =
      gl.getExtension("EXT_color_buffer_float") ?? gl.getExtension("EXT_color_buffer_half_float");
    return hasFloats ? new DensityLayer(gl) : null;
  }

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.#gl = gl;
    this.#program = linkProgram(gl, TONE_SHADERS);
    this.#framebuffer = gl.createFramebuffer();
    this.#inks = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, this.#inks);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
  }

  /**
   * Sums all that `drawInk` draws, and paints the sums onto the canvas.
   * @param {() => void} drawInk
   * @param {number} opacity That of the densest pixels.
   */
  paint(drawInk, opacity) {
    const gl = this.#gl;
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.#framebuffer);
    this.#fitCanvas();
    gl.clear(gl.COLOR_BUFFER_BIT);
    gl.blendFunc(gl.ONE, gl.ONE);
    drawInk();

    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    const callersProgram = gl.getParameter(gl.CURRENT_PROGRAM);
    gl.useProgram(this.#program);
    gl.uniform1f(gl.getUniformLocation(this.#program, "opacity"), opacity);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
    gl.useProgram(callersProgram);
  }

  #fitCanvas() {
    const gl = this.#gl;
    const { drawingBufferWidth: width, drawingBufferHeight: height } = gl;
    if (width === this.#size.width && height === this.#size.height) return;
    this.#size = { width, height };
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA16F, width, height, 0, gl.RGBA, gl.HALF_FLOAT, null);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, this.#inks, 0);
  }
}
