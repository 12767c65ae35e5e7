// Compiles every WGSL file of a folder with Chromium's Tint. Unlike naga, it checks that barriers
// are in uniform control flow.
//
//   node tests/tint.js FOLDER

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** A barrier that only some threads reach. If Tint lets this pass, it is checking nothing. */
const FAULTY = `@compute @workgroup_size(2)
fn main(@builtin(local_invocation_index) thread: u32) { if thread == 0u { workgroupBarrier(); } }`;

/** The standard asks for a directive that naga does not know yet. */
function asStandard(code) {
  return code.includes("subgroupShuffle") ? `enable subgroups;\n${code}` : code;
}

/** Runs in the page. Returns each shader's errors. */
async function compile(shaders) {
  const adapter = await navigator.gpu.requestAdapter();
  const device = await adapter.requestDevice({ requiredFeatures: ["subgroups"] });
  const errorsOf = async (code) => {
    const { messages } = await device.createShaderModule({ code }).getCompilationInfo();
    const errors = messages.filter((message) => message.type === "error");
    return errors.map((error) => `line ${error.lineNum}: ${error.message}`);
  };
  return Promise.all(shaders.map(errorsOf));
}

const folder = process.argv[2];
const names = readdirSync(folder).filter((name) => name.endsWith(".wgsl"));
const shaders = names.map((name) => asStandard(readFileSync(join(folder, name), "utf8")));
const browser = await chromium.launch({
  executablePath: execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: [
    "--enable-unsafe-webgpu",
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
    "--disable-component-update",
  ],
});
const page = await browser.newPage();
// WebGPU needs a secure context, and a local folder is one.
await page.goto(pathToFileURL(folder).href);
const [ofFaulty, ...errors] = await page.evaluate(compile, [FAULTY, ...shaders]);
await browser.close();

const failures = names.flatMap((name, index) => errors[index].map((error) => `${name}, ${error}`));
if (ofFaulty.length === 0) failures.push("Tint accepted a faulty shader");
if (names.length === 0) failures.push(`there is no shader in ${folder}`);
console.log(failures.join("\n") || `Tint accepts ${names.length} shaders`);
process.exitCode = failures.length > 0 ? 1 : 0;
