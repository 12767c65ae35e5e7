// Draws the edges and nodes with WebGL2. Plain edges and the nodes index one buffer of positions,
// so a frame is one upload. Edges with a width or an arrowhead are triangles, made for each frame.
import { edgeBands, edgesInSight, inkOf, mayBeInSight } from "./bands.js";
import { camera, growth, viewport } from "./camera.js";
import { DensityLayer } from "./density.js";
import { element, resizeCanvas } from "./dom.js";
import { arrowheadOpacity, edgeColor, edgeOpacity, shapeOfEdge } from "./edges.js";
import { NO_NODE, edgeCount, scene, state } from "./scene.js";
import { GRAPH_SHADERS, LOCATIONS, linkProgram } from "./shaders.js";

/** @typedef {import("./bands.js").Band} Band */
/** @typedef {import("./edges.js").Pixel} Pixel */

/** From this many edges, smoothing them takes too long. */
const TOO_MANY_TO_SMOOTH = 100_000;
/** From this many edges in sight, all are plain lines, and are painted by their density. */
const CROWDED_EDGES = 30_000;
/** Among that many edges, a node of less than this radius in pixels is painted with them. */
const LARGEST_DOT = 1;
/** The ink of such a dot. That of an edge is its opacity. */
const DOT_INK = 2.5;
/** Greater than any radius. */
const UNLIMITED = 1e30;
/** The opacity of the graph while a node is in focus. */
export const DIMMED = 0.4;

/** Triangles in the pixels of the stage. */
class Triangles {
  cornerCount = 0;

  /** @param {number} capacity The most triangles that will be added. */
  constructor(capacity) {
    this.positions = new Float32Array(2 * 3 * capacity);
    this.colors = new Uint8Array(3 * 3 * capacity);
  }

  /**
   * @param {Pixel[]} corners Three for each triangle.
   * @param {number[]} color
   */
  add(corners, color) {
    for (const corner of corners) {
      this.positions.set(corner, 2 * this.cornerCount);
      this.colors.set(color, 3 * this.cornerCount);
      this.cornerCount++;
    }
  }
}

/**
 * The corners of the two triangles that make up a line.
 * @param {import("./edges.js").EdgeShape} shape
 */
function cornersOfLine({ from: [x1, y1], to: [x2, y2], width }) {
  const share = width / 2 / (Math.hypot(x2 - x1, y2 - y1) || 1);
  const x = share * (y2 - y1);
  const y = share * (x1 - x2);
  const startLeft = [x1 + x, y1 + y];
  const endRight = [x2 - x, y2 - y];
  return [startLeft, [x1 - x, y1 - y], endRight, startLeft, endRight, [x2 + x, y2 + y]];
}

class Renderer {
  #gl;
  #program;
  #density;
  /** One for each location. */
  #buffers;
  #nodeIndices;
  /** The two ends of each edge, band after band. */
  #edgeIndices;
  /** The bands that it holds. They are replaced whenever the nodes that show change. */
  #indexedBands = /** @type {Band[]} */ ([]);

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.#gl = gl;
    this.#program = linkProgram(gl, GRAPH_SHADERS);
    this.#density = DensityLayer.create(gl);
    this.#buffers = Object.values(LOCATIONS).map(() => gl.createBuffer());
    this.#nodeIndices = gl.createBuffer();
    this.#edgeIndices = gl.createBuffer();
    gl.useProgram(this.#program);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  /**
   * Draws the viewport. Returns the canvas, which holds the picture until the browser next paints.
   * @param {number} scale The pixels wanted for each of the viewport's. A GPU may give fewer.
   */
  draw(scale) {
    const gl = this.#gl;
    const canvas = /** @type {HTMLCanvasElement} */ (gl.canvas);
    resizeCanvas(canvas, scale * viewport.width, scale * viewport.height);
    const pixelRatio = gl.drawingBufferWidth / viewport.width;
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clear(gl.COLOR_BUFFER_BIT);
    gl.uniform1f(this.#uniform("growth"), growth() * pixelRatio);
    if (this.#indexedBands !== edgeBands()) this.#uploadIndices();

    const opacity = state.focus === NO_NODE ? 1 : DIMMED;
    // A plain line is one pixel of the canvas wide, so on a finer canvas it needs more ink.
    const lineInk = edgeOpacity() * pixelRatio;
    const isCrowded = edgesInSight() >= CROWDED_EDGES;
    const hasShapes = scene.directed || scene.weights.length > 0;
    if (isCrowded && this.#density) {
      const largestDot = LARGEST_DOT / growth();
      this.#uploadNodes();
      this.#density.paint(() => {
        this.#drawLines(lineInk);
        this.#drawDiscs(0, largestDot, DOT_INK);
      }, opacity);
      this.#drawDiscs(largestDot, UNLIMITED, opacity);
    } else if (hasShapes && !isCrowded) {
      for (const band of edgeBands()) {
        const edges = band.edges.filter(mayBeInSight);
        this.#drawShapedEdges(edges, inkOf(band) * opacity * edgeOpacity());
      }
      this.#uploadNodes();
      this.#drawDiscs(0, UNLIMITED, opacity);
    } else {
      this.#uploadNodes();
      this.#drawLines(opacity * Math.min(1, lineInk));
      this.#drawDiscs(0, UNLIMITED, opacity);
    }
    return canvas;
  }

  /** @param {string} name */
  #uniform(name) {
    return this.#gl.getUniformLocation(this.#program, name);
  }

  /**
   * Feeds an input of the vertex shader. Bytes arrive there as numbers from 0 to 1.
   * @param {number} location
   * @param {Float32Array | Uint8Array} values
   * @param {number} perVertex
   */
  #upload(location, values, perVertex) {
    const gl = this.#gl;
    const isBytes = values instanceof Uint8Array;
    const type = isBytes ? gl.UNSIGNED_BYTE : gl.FLOAT;
    gl.bindBuffer(gl.ARRAY_BUFFER, this.#buffers[location]);
    gl.bufferData(gl.ARRAY_BUFFER, values, gl.STREAM_DRAW);
    gl.enableVertexAttribArray(location);
    gl.vertexAttribPointer(location, perVertex, type, isBytes, 0, 0);
  }

  #uploadIndices() {
    const gl = this.#gl;
    const { nodes, edges } = state.shown;
    const ends = new Uint32Array(2 * edges.length);
    let filled = 0;
    for (const band of edgeBands()) {
      for (const edge of band.edges) {
        ends[filled++] = scene.ends[2 * edge];
        ends[filled++] = scene.ends[2 * edge + 1];
      }
    }
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, this.#edgeIndices);
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, ends, gl.STATIC_DRAW);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, this.#nodeIndices);
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, nodes, gl.STATIC_DRAW);
    this.#indexedBands = edgeBands();
  }

  /** Makes the nodes the vertices, as the camera sees them. */
  #uploadNodes() {
    this.#upload(LOCATIONS.position, state.positions, 2);
    this.#upload(LOCATIONS.color, state.colors, 3);
    this.#upload(LOCATIONS.radius, state.radii, 1);
    this.#aim([camera.x, camera.y], [camera.scale, camera.scale]);
  }

  /**
   * @param {number[]} centre The vertex that lies in the middle of the stage.
   * @param {number[]} scale The pixels to the right and upwards for each unit of the vertices.
   */
  #aim([x, y], [right, up]) {
    const { width, height } = viewport;
    this.#gl.uniform2f(this.#uniform("centre"), x, y);
    // Clip space is two units wide.
    this.#gl.uniform2f(this.#uniform("zoom"), (2 * right) / width, (2 * up) / height);
  }

  /**
   * @param {number} primitive
   * @param {number} opacity
   */
  #setPaint(primitive, opacity) {
    const gl = this.#gl;
    gl.uniform1i(this.#uniform("discs"), Number(primitive === gl.POINTS));
    gl.uniform1f(this.#uniform("opacity"), opacity);
    gl.uniform2f(this.#uniform("radii"), 0, UNLIMITED);
  }

  /** @param {number} opacity That of an edge with its full ink. */
  #drawLines(opacity) {
    if (opacity === 0) return;
    const gl = this.#gl;
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, this.#edgeIndices);
    let offset = 0;
    for (const band of edgeBands()) {
      this.#setPaint(gl.LINES, inkOf(band) * opacity);
      gl.drawElements(gl.LINES, 2 * band.edges.length, gl.UNSIGNED_INT, offset);
      offset += 2 * band.edges.byteLength;
    }
  }

  /**
   * Draws the nodes whose radius in `state.radii` is at least `least`, and less than `limit`.
   * @param {number} least
   * @param {number} limit
   * @param {number} opacity
   */
  #drawDiscs(least, limit, opacity) {
    const gl = this.#gl;
    this.#setPaint(gl.POINTS, opacity);
    gl.uniform2f(this.#uniform("radii"), least, limit);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, this.#nodeIndices);
    gl.drawElements(gl.POINTS, state.shown.nodes.length, gl.UNSIGNED_INT, 0);
  }

  /**
   * @param {Uint32Array} edges
   * @param {number} opacity
   */
  #drawShapedEdges(edges, opacity) {
    if (opacity === 0) return;
    const lines = new Triangles(2 * edges.length);
    const arrowheads = new Triangles(edges.length);
    for (const edge of edges) {
      const shape = shapeOfEdge(edge);
      const color = edgeColor(edge);
      lines.add(cornersOfLine(shape), color);
      if (shape.arrowhead) arrowheads.add(shape.arrowhead, color);
    }
    this.#drawTriangles(lines, opacity);
    this.#drawTriangles(arrowheads, arrowheadOpacity(opacity));
  }

  /**
   * @param {Triangles} triangles
   * @param {number} opacity
   */
  #drawTriangles({ positions, colors, cornerCount }, opacity) {
    const gl = this.#gl;
    this.#upload(LOCATIONS.position, positions, 2);
    this.#upload(LOCATIONS.color, colors, 3);
    gl.disableVertexAttribArray(LOCATIONS.radius);
    this.#aim([viewport.width / 2, viewport.height / 2], [1, -1]);
    this.#setPaint(gl.TRIANGLES, opacity);
    gl.drawArrays(gl.TRIANGLES, 0, cornerCount);
  }
}

function createRenderer() {
  const gl = element("graph").getContext("webgl2", { antialias: edgeCount < TOO_MANY_TO_SMOOTH });
  return gl ? new Renderer(gl) : null;
}

/** Null where the browser has no WebGL2. */
export const renderer = createRenderer();
