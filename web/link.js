// The connection to `forcevec view`. Twins: src/view/mod.rs and src/view/steering.rs.
import { complain } from "./dom.js";

/**
 * @typedef {object} Status
 * @property {boolean} running
 * @property {number} iteration
 * @property {number[]} losses
 * @property {number[]} pinned
 * @property {Record<string, number | boolean>} settings
 * @property {string} device
 * @property {string | null} complaint Why the last command was refused.
 */

/**
 * @typedef {object} Listeners
 * @property {() => void} onOpen The time to ask again what went unanswered without a connection.
 * @property {(positions: Float32Array<ArrayBuffer>) => void} onPositions
 * @property {(status: Status) => void} onStatus
 * @property {(node: number, nearest: number[]) => void} onNearest
 */

const RETRY_MILLISECONDS = 1000;

/** @type {WebSocket | undefined} */
let socket;

/**
 * Sends a command, which is lost if there is no connection.
 * @param {unknown} command
 */
export function send(command) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(command));
}

/**
 * Connects, and does so again whenever the connection is lost.
 * @param {Listeners} listeners
 */
export function connect(listeners) {
  socket = new WebSocket(`${location.origin.replace("http", "ws")}/live${location.search}`);
  socket.binaryType = "arraybuffer";
  socket.onopen = () => {
    complain(null);
    listeners.onOpen();
  };
  socket.onmessage = ({ data }) => deliver(data, listeners);
  socket.onclose = () => {
    complain("The server is out of reach; trying again. You can still look and save.");
    setTimeout(() => connect(listeners), RETRY_MILLISECONDS);
  };
}

/**
 * @param {string | ArrayBuffer} data
 * @param {Listeners} listeners
 */
function deliver(data, listeners) {
  if (typeof data !== "string") {
    listeners.onPositions(new Float32Array(data));
    return;
  }
  const message = JSON.parse(data);
  if (message.near) {
    const pairs = /** @type {[node: number, cosine: number][]} */ (message.near);
    const nearest = pairs.map(([node]) => node);
    listeners.onNearest(message.of, nearest);
  } else {
    listeners.onStatus(message);
  }
}
