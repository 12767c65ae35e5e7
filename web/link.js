// The connection to `forcevec view`. Twin: `Command` in src/view/mod.rs.
import { element } from "./scene.js";

/** @type {WebSocket | undefined} */
let socket;

/** @param {unknown} command */
export function send(command) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(command));
}

/** @param {(message: any) => void} onMessage @param {(positions: Float32Array<ArrayBuffer>) => void} onFrame */
export function connect(onMessage, onFrame) {
  socket = new WebSocket(`${location.origin.replace("http", "ws")}/live${location.search}`);
  socket.binaryType = "arraybuffer";
  socket.onopen = () => element("complaint").replaceChildren();
  socket.onmessage = ({ data }) => (typeof data === "string" ? onMessage(JSON.parse(data)) : onFrame(new Float32Array(data)));
  socket.onclose = () => {
    element("complaint").textContent = "The server is out of reach; trying again. You can still look and save.";
    setTimeout(() => connect(onMessage, onFrame), 1000);
  };
}
