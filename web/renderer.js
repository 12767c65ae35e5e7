// Draws the edges and nodes with WebGL2. Both index one buffer of positions, so a frame is one upload.
import { camera, growth } from "./camera.js";
import { element } from "./dom.js";
import { NO_NODE, edgeCount, nodeCount, scene, state } from "./scene.js";

/** Where the vertex shader takes its inputs. */
const LOCATIONS = { position: 0, color: 1, radius: 2 };

const VERTEX_SOURCE = `#version 300 es
layout(location = ${LOCATIONS.position}) in vec2 position;
layout(location = ${LOCATIONS.color}) in vec3 color;
layout(location = ${LOCATIONS.radius}) in float radius;
uniform vec2 centre, zoom;
uniform float growth;
out vec3 tint;
out float pixels;
void main() {
  gl_Position = vec4((position - centre) * zoom, 0.0, 1.0);
  pixels = radius * growth + 0.5;
  gl_PointSize = 2.0 * pixels;
  tint = color;
}`;

const FRAGMENT_SOURCE = `#version 300 es
precision highp float;
uniform float opacity;
uniform bool discs;
in vec3 tint;
in float pixels;
out vec4 result;
void main() {
  float cover = discs ? clamp(pixels * (1.0 - 2.0 * length(gl_PointCoord - 0.5)), 0.0, 1.0) : 1.0;
  result = vec4(tint, 1.0) * opacity * cover;
}`;

/** From this many edges, smoothing them takes too long. */
const TOO_MANY_TO_SMOOTH = 100_000;
/** The opacity of the graph while a node is in focus. */
const DIMMED = 0.4;
const HIGHEST_ZOOMED_EDGE_OPACITY = 0.5;

/** The more edges, the fainter each is. */
export const edgeOpacity = Math.min(0.45, Math.max(0.03, 25 / Math.sqrt(scene.ends.length)));

/** @param {WebGL2RenderingContext} gl */
function linkProgram(gl) {
  const program = gl.createProgram();
  const stages = [
    { type: gl.VERTEX_SHADER, source: VERTEX_SOURCE },
    { type: gl.FRAGMENT_SHADER, source: FRAGMENT_SOURCE },
  ];
  for (const { type, source } of stages) {
    const shader = /** @type {WebGLShader} */ (gl.createShader(type));
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  return program;
}

class Renderer {
  #gl;
  #program;
  /** One for each location. */
  #buffers;

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.#gl = gl;
    this.#program = linkProgram(gl);
    this.#buffers = Object.values(LOCATIONS).map(() => gl.createBuffer());
    gl.useProgram(this.#program);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, scene.ends, gl.STATIC_DRAW);
  }

  draw() {
    this.#upload(LOCATIONS.position, state.positions);
    this.#upload(LOCATIONS.color, state.colors);
    this.#upload(LOCATIONS.radius, state.radii);
    this.#beginFrame();
    const opacity = state.focus === NO_NODE ? 1 : DIMMED;
    if (element("edges").checked) this.#drawEdges(opacity);
    this.#drawNodes(opacity);
  }

  /** @param {string} name */
  #uniform(name) {
    return this.#gl.getUniformLocation(this.#program, name);
  }

  /**
   * Feeds an input of the vertex shader. Bytes arrive there as numbers from 0 to 1.
   * @param {number} location
   * @param {Float32Array | Uint8Array} values
   */
  #upload(location, values) {
    const gl = this.#gl;
    const isBytes = values instanceof Uint8Array;
    const type = isBytes ? gl.UNSIGNED_BYTE : gl.FLOAT;
    gl.bindBuffer(gl.ARRAY_BUFFER, this.#buffers[location]);
    gl.bufferData(gl.ARRAY_BUFFER, values, gl.STREAM_DRAW);
    gl.enableVertexAttribArray(location);
    gl.vertexAttribPointer(location, values.length / nodeCount, type, isBytes, 0, 0);
  }

  /** Clears the canvas, and tells the shaders where the camera is. */
  #beginFrame() {
    const gl = this.#gl;
    const { width, height } = gl.canvas;
    // Clip space is two units wide.
    const scale = 2 * camera.scale * devicePixelRatio;
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT);
    gl.uniform2f(this.#uniform("centre"), camera.x, camera.y);
    gl.uniform2f(this.#uniform("zoom"), scale / width, scale / height);
    gl.uniform1f(this.#uniform("growth"), growth() * devicePixelRatio);
  }

  /** @param {number} opacity */
  #drawEdges(opacity) {
    const gl = this.#gl;
    const zoomedOpacity = Math.min(HIGHEST_ZOOMED_EDGE_OPACITY, edgeOpacity * growth());
    gl.uniform1i(this.#uniform("discs"), 0);
    gl.uniform1f(this.#uniform("opacity"), opacity * zoomedOpacity);
    gl.drawElements(gl.LINES, scene.ends.length, gl.UNSIGNED_INT, 0);
  }

  /** @param {number} opacity */
  #drawNodes(opacity) {
    const gl = this.#gl;
    gl.uniform1i(this.#uniform("discs"), 1);
    gl.uniform1f(this.#uniform("opacity"), opacity);
    gl.drawArrays(gl.POINTS, 0, nodeCount);
  }
}

function createRenderer() {
  const gl = element("graph").getContext("webgl2", { antialias: edgeCount < TOO_MANY_TO_SMOOTH });
  return gl ? new Renderer(gl) : null;
}

/** Null where the browser has no WebGL2. */
export const renderer = createRenderer();
