// The program's messages are written for its command line. Here they get the page's own words.

import { capital } from "./dom.js";

const LABELS = {
  at: "Position", scale: "Size", learn: "Learned", fps: "Frame rate", drive: "Follows", lut: "LUT", turn: "Rotation",
  level: "Even loudness", bake: "Draw", from: "Daily from", root: "Sway is held at", key: "Key colour", template: "Fill in fields",
};
// Flags that the page has a tool for, and not a field of the same name
const TOOLS = { start: "Time range", duration: "Time range", mask: "Paint", flow: "Arrow", bake: "Long video" };
const SCRATCH = /\.unstill-[0-9a-f]{12}(\.tmp[\\/]|-)/g;

export const vocabulary = { folder: "", file: "", names: [] }; // the project's folder, its open scene, and settings whose names aren't words

export const labelOf = ({ name }) => LABELS[name] ?? capital(name.replace(/^learn_/, "").replaceAll("_", " "));
const quoted = (name) => `“${labelOf({ name })}”`;

function withoutPaths(text) {
  for (const separator of vocabulary.folder ? "/\\" : "") text = text.replaceAll(vocabulary.folder + separator, "");
  return text.replace(SCRATCH, "").replace(/(^|[ (])(\.[\\/])?(media|models|exports)[\\/](?=\S)/g, "$1");
}

// Advice to run a command is left out, with any other advice that follows from it.
const withoutCommands = (text) => text.replace(/(; |, or |\. )(?:(?!; |, or |\. ).)*`unstill [^;]*/g, "");

export function plainly(text) {
  const names = vocabulary.names.join("|") || "$^";
  return withoutCommands(withoutPaths(text))
    .replace(/,? (such )?as --flow [\w,.]+/, "")
    .replaceAll("--start and --duration", "--start")
    .replace(/(?<=^|[ (])--([a-z][a-z-]*)(?![\w.]*\.\w)/g, (_, flag) => (TOOLS[flag] ? `“${TOOLS[flag]}”` : quoted(flag.replaceAll("-", "_"))))
    .replace(new RegExp(`(?<![\\w.-])(${names})(?![\\w-]|\\.\\w)`, "g"), quoted)
    .replace(/(?<=keyframes of )`(\w+)`/, (_, name) => quoted(name))
    .replaceAll("`", "");
}

// A message begins with a file's name, which keeps its case, or with words.
export function sentence(text) {
  const plain = plainly(text).replace(/^([^:]*\.toml), line \d+: /i, (_, scene) => (scene === vocabulary.file ? "" : `${scene}: `));
  return /^[^ ]*[./]|^[^:]*\.\w+[:,]/.test(plain) ? plain : capital(plain);
}

export const listed = (words) => new Intl.ListFormat("en-GB").format(words);

export function bytes(count) {
  const power = Math.min(3, Math.max(1, Math.floor(Math.log10(count || 1) / 3)));
  return `${Number((count / 1000 ** power).toPrecision(2))} ${["kB", "MB", "GB"][power - 1]}`;
}
