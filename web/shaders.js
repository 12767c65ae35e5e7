// The programs that the GPU runs.

/** Where the graph's vertex shader takes its inputs. */
export const LOCATIONS = { position: 0, color: 1, radius: 2 };

/** Draws lines, triangles and discs. It leaves out a disc whose radius is not within `radii`. */
export const GRAPH_SHADERS = {
  vertex: `#version 300 es
layout(location = ${LOCATIONS.position}) in vec2 position;
layout(location = ${LOCATIONS.color}) in vec3 color;
layout(location = ${LOCATIONS.radius}) in float radius;
uniform vec2 centre, zoom, radii;
uniform float growth;
out vec3 tint;
out float pixels;
void main() {
  bool isWanted = radius >= radii.x && radius < radii.y;
  // A depth of 2 lies outside the clip space.
  gl_Position = vec4((position - centre) * zoom, isWanted ? 0.0 : 2.0, 1.0);
  pixels = radius * growth + 0.5;
  gl_PointSize = 2.0 * pixels;
  tint = color;
}`,
  fragment: `#version 300 es
precision highp float;
uniform float opacity;
uniform bool discs;
in vec3 tint;
in float pixels;
out vec4 result;
void main() {
  float cover = discs ? clamp(pixels * (1.0 - 2.0 * length(gl_PointCoord - 0.5)), 0.0, 1.0) : 1.0;
  result = vec4(tint, 1.0) * opacity * cover;
}`,
};

/** Turns each pixel's sum of ink into its mean colour, at an opacity that follows the logarithm. */
export const TONE_SHADERS = {
  vertex: `#version 300 es
void main() {
  // One triangle that covers the whole clip space.
  gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0);
}`,
  fragment: `#version 300 es
precision highp float;
uniform highp sampler2D inks;
uniform float opacity;
out vec4 result;
// Up to about this sum the opacity equals the ink, as it does where edges are blended one by one.
const float KNEE = 0.25;
void main() {
  vec4 ink = texelFetch(inks, ivec2(gl_FragCoord.xy), 0);
  float cover = min(1.0, KNEE * log(1.0 + ink.a / KNEE));
  result = ink.a > 0.0 ? ink / ink.a * cover * opacity : vec4(0.0);
}`,
};

/**
 * @param {WebGL2RenderingContext} gl
 * @param {{vertex: string, fragment: string}} sources
 */
export function linkProgram(gl, { vertex, fragment }) {
  const program = gl.createProgram();
  const stages = [
    { type: gl.VERTEX_SHADER, source: vertex },
    { type: gl.FRAGMENT_SHADER, source: fragment },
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
