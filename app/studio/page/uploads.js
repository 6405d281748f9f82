// Sending files to the project's folder.

import { ask, known, tell } from "./connection.js";

// Files that were uploaded for something that was then cancelled or refused. Any that is in use stays.
export const discard = (names) => Promise.all(names.map((name) => ask("delete", { files: [name] }).catch(() => {})));

// Resolves to the file's info, or to null if it was cancelled.
export async function upload(file, name = file.name) {
  const limit = known.options.upload;
  if (file.size > limit) throw new Error(`${name}: it is over ${limit / 1e9} GB; cut it short, or copy it to media/`);
  const request = new XMLHttpRequest(); // fetch tells nothing of an upload's progress
  const job = { id: request, title: `Copying ${name}`, status: "running", step: "", share: 0, notes: [], reset: [], downloads: [], cancel: () => request.abort() };
  tell({ uploads: [...known.uploads, job] });
  request.upload.onprogress = ({ loaded, total }) => ((job.share = loaded / total), tell({ uploads: known.uploads }));
  request.responseType = "json";
  request.open("PUT", `studio/upload?${new URLSearchParams({ name })}`);
  const end = await new Promise((resolve) => {
    request.onload = request.onerror = request.onabort = ({ type }) => resolve(type);
    request.send(file);
  });
  tell({ uploads: known.uploads.filter((other) => other !== job) });
  if (end === "abort") return null;
  if (request.status !== 200) throw new Error(request.response?.error ?? `${name}: it was not copied; is it a folder, or has Unstill stopped?`);
  return request.response;
}
