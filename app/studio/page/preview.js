// The live picture's frame. Nothing is encoded or decoded for it while it is covered, so other work goes sooner.

const frame = document.querySelector("iframe"), covers = new Set();

export function cover(reason, covered) {
  covers[covered ? "add" : "delete"](reason);
  const address = covers.size ? "about:blank" : "picture/";
  if (frame.getAttribute("src") !== address) frame.setAttribute("src", address);
}

// A browser plays nothing until its user has clicked, so this is said again at every click.
export function keepListening(isWanted) {
  const say = () => frame.contentWindow.listen?.(isWanted());
  for (const type of ["click", "keyup"]) addEventListener(type, say);
  frame.addEventListener("load", say);
}
