// The picture that is saved: what the stage shows, at any size, with the legend beside it.
import { edgeBands, edgesInSight, inkOf, mayBeInSight } from "./bands.js";
import { isInSight, pixelOf, radiusOf, viewport, withViewport } from "./camera.js";
import { GREY, colorOf, toHex } from "./colors.js";
import { make, themeColor } from "./dom.js";
import { arrowheadOpacity, edgeColor, edgeOpacity, shapeOfEdge } from "./edges.js";
import { legend, listedCount } from "./legend.js";
import { drawOverlay } from "./overlay.js";
import { CanvasPainter, SvgPainter, TEXT_SIZE, textWidth } from "./painters.js";
import { DIMMED, renderer } from "./renderer.js";
import { NO_NODE, nameOf, shortened, state } from "./scene.js";

/** @typedef {import("./painters.js").Painter} Painter */
/** @typedef {{width: number, height: number}} Size */
/** @typedef {{text: string, color: number[] | null}} LegendLine */

/** With more edges in sight, the graph is one image, since few programs could open its shapes. */
const MOST_DRAWN_EDGES = 100_000;

// In the pixels of the stage.
const LEGEND_MARGIN = 16;
const LEGEND_LINE_HEIGHT = 18;
const SWATCH_RADIUS = 5;
const SWATCH_INDENT = 16;

/**
 * @param {Size} size
 * @returns {Promise<Blob | null>} Null if the browser cannot hold so many pixels.
 */
export function toPng(size) {
  const canvas = /** @type {HTMLCanvasElement} */ (make("canvas", size));
  drawFigure(new CanvasPainter(canvas, scaleOf(size)), size);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

/** @param {Size} size */
export function toSvg(size) {
  const painter = new SvgPainter(size, scaleOf(size));
  drawFigure(painter, size);
  return painter.finish();
}

/**
 * How much larger than the stage a picture is. Discs, lines and text all grow by this.
 * @param {Size} size
 */
function scaleOf({ width, height }) {
  return Math.sqrt((width * height) / (viewport.width * viewport.height));
}

/**
 * @param {Painter} painter
 * @param {Size} size
 */
function drawFigure(painter, size) {
  const width = size.width / scaleOf(size);
  const height = size.height / scaleOf(size);
  const lines = legendLines();
  const graphWidth = Math.max(width - legendWidth(lines), width / 2);

  const whole = { left: 0, right: width, height };
  paintPaper(painter, whole, 1);
  withViewport(graphWidth, height, () => {
    if (renderer && edgesInSight() > MOST_DRAWN_EDGES) {
      painter.image(renderer.draw(scaleOf(size)), viewport);
    } else {
      for (const band of edgeBands()) drawEdges(painter, band);
      drawNodes(painter);
      if (state.focus !== NO_NODE) paintPaper(painter, whole, 1 - DIMMED);
    }
    drawOverlay(painter);
  });
  if (lines.length > 0) {
    // A graph that is zoomed in reaches into the legend's column.
    paintPaper(painter, { left: graphWidth, right: width, height }, 1);
    drawLegend(painter, lines, graphWidth + LEGEND_MARGIN);
  }
}

/**
 * Covers a column of the picture with the colour of the background.
 * @param {Painter} painter
 * @param {{left: number, right: number, height: number}} column
 * @param {number} opacity
 */
function paintPaper(painter, { left, right, height }, opacity) {
  const corners = [
    [left, 0],
    [right, 0],
    [right, height],
    [left, height],
  ];
  painter.polygon(corners, { color: themeColor("paper"), opacity });
}

/**
 * @param {Painter} painter
 * @param {import("./bands.js").Band} band
 */
function drawEdges(painter, band) {
  const opacity = inkOf(band) * edgeOpacity();
  if (opacity === 0) return;
  for (const edge of band.edges.filter(mayBeInSight)) {
    const { from, to, width, arrowhead } = shapeOfEdge(edge);
    const color = toHex(edgeColor(edge));
    painter.line(from, to, width, { color, opacity });
    if (arrowhead) painter.polygon(arrowhead, { color, opacity: arrowheadOpacity(opacity) });
  }
}

/** @param {Painter} painter */
function drawNodes(painter) {
  for (const node of state.shown.nodes.filter(isInSight)) {
    painter.disc(pixelOf(node), radiusOf(node), toHex(colorOf(node)), nameOf(node));
  }
}

/**
 * The title, and the entries that have a node to show.
 * @returns {LegendLine[]}
 */
function legendLines() {
  const entries = legend.entries.filter(({ nodes }) => nodes.some((node) => state.shown.has[node]));
  if (entries.length === 0) return [];
  const listed = entries.slice(0, listedCount(entries.length));
  /** @type {LegendLine[]} */
  const lines = [{ text: legend.title, color: null }, ...listed];
  const rest = entries.slice(listed.length);
  if (rest.length > 0) {
    const color = rest.every((entry) => entry.color === GREY) ? GREY : null;
    lines.push({ text: `${rest.length.toLocaleString("en")} more`, color });
  }
  return lines.map(({ text, color }) => ({ text: shortened(text), color }));
}

/** @param {LegendLine[]} lines */
function legendWidth(lines) {
  if (lines.length === 0) return 0;
  return Math.max(...lines.map(({ text }) => textWidth(text))) + SWATCH_INDENT + 2 * LEGEND_MARGIN;
}

/**
 * @param {Painter} painter
 * @param {LegendLine[]} lines
 * @param {number} left
 */
function drawLegend(painter, lines, left) {
  for (const [index, { text, color }] of lines.entries()) {
    const baseline = LEGEND_MARGIN + (index + 1) * LEGEND_LINE_HEIGHT;
    if (color) {
      painter.disc([left + SWATCH_RADIUS, baseline - TEXT_SIZE / 3], SWATCH_RADIUS, toHex(color));
    }
    painter.text([color ? left + SWATCH_INDENT : left, baseline], "start", text);
  }
}
