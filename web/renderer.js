// Draws the edges and nodes with WebGL2. Both index one buffer of positions, so a frame is one upload.
import { element, growth, scene, state } from "./scene.js";

const VERTEX = `#version 300 es
layout(location = 0) in vec2 position;
layout(location = 1) in vec3 color;
layout(location = 2) in float radius;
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

const FRAGMENT = `#version 300 es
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

export const edgeOpacity = Math.min(0.45, Math.max(0.03, 25 / Math.sqrt(scene.ends.length)));

/** Returns null where there is no WebGL2. */
export function createRenderer() {
  const gl = element("graph").getContext("webgl2", { antialias: scene.ends.length < 2e5 });
  if (!gl) return null;
  const program = gl.createProgram();
  [VERTEX, FRAGMENT].forEach((source, stage) => {
    const shader = /** @type {WebGLShader} */ (gl.createShader(stage ? gl.FRAGMENT_SHADER : gl.VERTEX_SHADER));
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  });
  gl.linkProgram(program);
  gl.useProgram(program);
  gl.enable(gl.BLEND);
  gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
  gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, scene.ends, gl.STATIC_DRAW);
  const buffers = [gl.createBuffer(), gl.createBuffer(), gl.createBuffer()];
  const uniform = (/** @type {string} */ name) => gl.getUniformLocation(program, name);

  return function draw() {
    const [{ camera }, { width, height }] = [state, gl.canvas];
    [state.positions, state.colors, state.radii].forEach((values, slot) => {
      gl.bindBuffer(gl.ARRAY_BUFFER, buffers[slot]);
      gl.bufferData(gl.ARRAY_BUFFER, values, gl.STREAM_DRAW);
      gl.enableVertexAttribArray(slot);
      gl.vertexAttribPointer(slot, values.length / scene.ids.length, slot === 1 ? gl.UNSIGNED_BYTE : gl.FLOAT, slot === 1, 0, 0);
    });
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT);
    gl.uniform2f(uniform("centre"), camera.x, camera.y);
    gl.uniform2f(uniform("zoom"), (2 * camera.scale * devicePixelRatio) / width, (2 * camera.scale * devicePixelRatio) / height);
    gl.uniform1f(uniform("growth"), growth() * devicePixelRatio);
    const dimming = state.focus >= 0 ? 0.4 : 1;
    gl.uniform1i(uniform("discs"), 0);
    gl.uniform1f(uniform("opacity"), dimming * Math.min(0.5, edgeOpacity * growth()));
    if (element("edges").checked) gl.drawElements(gl.LINES, scene.ends.length, gl.UNSIGNED_INT, 0);
    gl.uniform1i(uniform("discs"), 1);
    gl.uniform1f(uniform("opacity"), dimming);
    gl.drawArrays(gl.POINTS, 0, scene.ids.length);
  };
}
