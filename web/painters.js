// Two painters with the same methods: one draws on a canvas, and the other writes SVG.
import { penOf, themeColor } from "./dom.js";

/** @typedef {import("./edges.js").Pixel} Pixel */
/** @typedef {CanvasPainter | SvgPainter} Painter */
/** @typedef {{color: string, opacity: number}} Paint */

export const TEXT_SIZE = 12;
const FONT_FAMILY = "system-ui, sans-serif";
/** An outline in the colour of the background keeps text readable over edges. */
const HALO_WIDTH = 3;
const RING_WIDTH = 2;

const measuringPen = penOf(document.createElement("canvas"));
measuringPen.font = `${TEXT_SIZE}px ${FONT_FAMILY}`;

/** @param {string} text */
export function textWidth(text) {
  return measuringPen.measureText(text).width;
}

/**
 * Escapes markup, and replaces the characters that XML forbids.
 * @param {string} text
 */
export function asXml(text) {
  return text
    .replace(/[&<>"\t\n\r]/g, (mark) => `&#${mark.charCodeAt(0)};`)
    .replace(/[^ -\u{fffd}\u{10000}-\u{10ffff}]/gu, "\u{fffd}");
}

export class CanvasPainter {
  #pen;
  #ink = themeColor("ink");
  #paper = themeColor("paper");

  /**
   * Clears the canvas.
   * @param {HTMLCanvasElement} canvas
   * @param {number} scale The canvas's pixels for each of the painter's.
   */
  constructor(canvas, scale) {
    this.#pen = penOf(canvas);
    this.#pen.reset();
    this.#pen.scale(scale, scale);
    this.#pen.font = measuringPen.font;
    this.#pen.lineJoin = "round";
  }

  /**
   * @param {Pixel} from
   * @param {Pixel} to
   * @param {number} width
   * @param {Paint} paint
   */
  line(from, to, width, { color, opacity }) {
    this.#trace([from, to]);
    this.#stroke(color, width, opacity);
  }

  /**
   * @param {Pixel[]} corners
   * @param {Paint} paint
   */
  polygon(corners, { color, opacity }) {
    this.#trace(corners);
    this.#fill(color, opacity);
  }

  /**
   * @param {Pixel} centre
   * @param {number} radius
   * @param {string} color
   */
  disc(centre, radius, color) {
    this.#traceCircle(centre, radius);
    this.#fill(color, 1);
  }

  /**
   * @param {Pixel} centre
   * @param {number} radius
   */
  ring(centre, radius) {
    this.#traceCircle(centre, radius);
    this.#stroke(this.#ink, RING_WIDTH, 1);
  }

  /**
   * @param {Pixel} point On the baseline.
   * @param {"start" | "middle"} anchor The part of the text that lies at the point.
   * @param {string} text
   */
  text([x, y], anchor, text) {
    const pen = this.#pen;
    pen.textAlign = anchor === "middle" ? "center" : "start";
    pen.globalAlpha = 1;
    pen.lineWidth = HALO_WIDTH;
    pen.strokeStyle = this.#paper;
    pen.strokeText(text, x, y);
    pen.fillStyle = this.#ink;
    pen.fillText(text, x, y);
  }

  /**
   * Stretches a canvas over a rectangle at the top left.
   * @param {HTMLCanvasElement} canvas
   * @param {{width: number, height: number}} size
   */
  image(canvas, { width, height }) {
    this.#pen.globalAlpha = 1;
    this.#pen.drawImage(canvas, 0, 0, width, height);
  }

  /** @param {Pixel[]} points */
  #trace(points) {
    this.#pen.beginPath();
    for (const [x, y] of points) this.#pen.lineTo(x, y);
  }

  /**
   * @param {Pixel} centre
   * @param {number} radius
   */
  #traceCircle([x, y], radius) {
    this.#pen.beginPath();
    this.#pen.arc(x, y, radius, 0, 2 * Math.PI);
  }

  /**
   * @param {string} color
   * @param {number} opacity
   */
  #fill(color, opacity) {
    this.#pen.fillStyle = color;
    this.#pen.globalAlpha = opacity;
    this.#pen.fill();
  }

  /**
   * @param {string} color
   * @param {number} width
   * @param {number} opacity
   */
  #stroke(color, width, opacity) {
    this.#pen.strokeStyle = color;
    this.#pen.lineWidth = width;
    this.#pen.globalAlpha = opacity;
    this.#pen.stroke();
  }
}

/** @param {number} value */
function rounded(value, decimals = 2) {
  return Number(value.toFixed(decimals));
}

/** @param {Pixel[]} points */
function svgPoints(points) {
  return points.map(([x, y]) => `${rounded(x)},${rounded(y)}`).join(" ");
}

/**
 * @param {Pixel} centre
 * @param {number} radius
 */
function svgCircle([x, y], radius) {
  return `cx="${rounded(x)}" cy="${rounded(y)}" r="${rounded(radius)}"`;
}

export class SvgPainter {
  #lines = /** @type {string[]} */ ([]);
  #ink = themeColor("ink");
  #paper = themeColor("paper");

  /**
   * @param {{width: number, height: number}} size
   * @param {number} scale The picture's pixels for each of the painter's.
   */
  constructor({ width, height }, scale) {
    const viewBox = `0 0 ${rounded(width / scale)} ${rounded(height / scale)}`;
    const size = `width="${width}" height="${height}" viewBox="${viewBox}"`;
    const font = `font-family="${FONT_FAMILY}" font-size="${TEXT_SIZE}"`;
    this.#lines.push(`<svg xmlns="http://www.w3.org/2000/svg" ${size} ${font}>\n`);
  }

  /** @type {CanvasPainter["line"]} */
  line(from, to, width, { color, opacity }) {
    const paint = `stroke="${color}" stroke-opacity="${rounded(opacity, 3)}"`;
    const path = `d="M${svgPoints([from, to])}" stroke-width="${rounded(width)}"`;
    this.#lines.push(`<path ${path} ${paint}/>\n`);
  }

  /** @type {CanvasPainter["polygon"]} */
  polygon(corners, { color, opacity }) {
    const paint = `fill="${color}" fill-opacity="${rounded(opacity, 3)}"`;
    this.#lines.push(`<polygon points="${svgPoints(corners)}" ${paint}/>\n`);
  }

  /**
   * @param {Pixel} centre
   * @param {number} radius
   * @param {string} color
   * @param {string} title What a browser shows when the pointer rests on the disc.
   */
  disc(centre, radius, color, title = "") {
    const content = title === "" ? "" : `<title>${asXml(title)}</title>`;
    this.#lines.push(`<circle ${svgCircle(centre, radius)} fill="${color}">${content}</circle>\n`);
  }

  /** @type {CanvasPainter["ring"]} */
  ring(centre, radius) {
    const paint = `fill="none" stroke="${this.#ink}" stroke-width="${RING_WIDTH}"`;
    this.#lines.push(`<circle ${svgCircle(centre, radius)} ${paint}/>\n`);
  }

  /** @type {CanvasPainter["text"]} */
  text([x, y], anchor, text) {
    const place = `x="${rounded(x)}" y="${rounded(y)}" text-anchor="${anchor}"`;
    const halo = `stroke="${this.#paper}" stroke-width="${HALO_WIDTH}" stroke-linejoin="round"`;
    const paint = `fill="${this.#ink}" ${halo} paint-order="stroke"`;
    this.#lines.push(`<text ${place} ${paint}>${asXml(text)}</text>\n`);
  }

  /** @type {CanvasPainter["image"]} */
  image(canvas, { width, height }) {
    const size = `width="${rounded(width)}" height="${rounded(height)}" preserveAspectRatio="none"`;
    // Many editors and converters know only this older form of a link.
    const link = `xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="${canvas.toDataURL()}"`;
    this.#lines.push(`<image ${size} ${link}/>\n`);
  }

  finish() {
    return new Blob([...this.#lines, "</svg>\n"], { type: "image/svg+xml" });
  }
}
