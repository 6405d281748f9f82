// <unstill-scene src="FOLDER/"> plays a scene from Unstill for ever. MIT licence.
(() => {
  "use strict";
  if (customElements.get("unstill-scene")) return;

  const HOME = document.currentScript?.src;
  const STYLE = `:host { display: block; width: 100%; height: 100%; overflow: hidden; object-fit: cover }
    :host([hidden]) { display: none }
    video { display: block; width: 100%; height: 100%; object-fit: inherit; object-position: inherit;
      pointer-events: none }`;
  const AHEAD = 3, BEHIND = 10; // seconds in the video's buffer
  const AHEAD_FRAMES = 8; // or a decoder that reorders them would wait for more
  const PATIENCE = 60000, LONGEST_WAIT = 60000; // milliseconds: for one file, and between two tries
  const Source = window.MediaSource ?? window.ManagedMediaSource;
  const calm = matchMedia("(prefers-reduced-motion: reduce)");

  const once = (target, name) => new Promise((resolve) => target.addEventListener(name, resolve, { once: true }));
  const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));

  class Unreachable extends Error {}

  async function download(url, { bytes, cache } = {}) {
    try {
      const response = await fetch(url, { cache, signal: AbortSignal.timeout?.(PATIENCE) }), blob = await response.blob();
      if (response.ok && blob.size === (bytes ?? blob.size)) return blob;
    } catch {
      // as for any other answer
    }
    throw new Unreachable(url);
  }

  // The pieces that have been fetched. They come in groups, after each of which every piece leads to every other.
  class Pieces {
    constructor(groups, folder) {
      Object.assign(this, { groups, folder, ready: [], turn: 0, fetching: false });
    }

    async fetch(fragment) {
      fragment.blob ??= await download(new URL(fragment.name, this.folder), fragment);
    }

    // Only when little is left unseen, so that a short visit costs little. A failure is tried again at a later join.
    async fetchMore() {
      if (this.fetching || !this.groups.length || this.ready.filter((piece) => !piece.shown).length > 1) return;
      this.fetching = true;
      try {
        for (const piece of this.groups[0]) for (const fragment of piece.fragments) await this.fetch(fragment);
        this.ready.push(...this.groups.shift());
      } catch {
        // It goes on with what it has.
      }
      this.fetching = false;
    }

    // At random, but strongly preferring what has not been shown for longest.
    after(last) {
      const options = this.ready.filter((piece) => piece.from === last.to);
      const odds = options.map((piece) => (piece.shown ? this.turn + 1 - piece.shown : 3 * this.ready.length) ** 3);
      let dart = Math.random() * odds.reduce((sum, one) => sum + one);
      const piece = options.find((_, index) => (dart -= odds[index]) < 0) ?? options[0];
      piece.shown = ++this.turn;
      return piece;
    }
  }

  // One run of one folder in one video element.
  class Playback {
    constructor(video, folder, resume) {
      Object.assign(this, { video, folder, resume, ended: false });
      video.onerror = () => video.loop || this.loop();
      this.run();
    }

    async run() {
      for (let wait = 1000; !this.ended; wait = Math.min(2 * wait, LONGEST_WAIT)) {
        const error = await this.stream().catch((error) => error);
        this.loop();
        if (!(error instanceof Unreachable)) return;
        await sleep(wait);
      }
    }

    end() {
      this.ended = true;
      this.video.onerror = this.video.onwaiting = null;
      URL.revokeObjectURL(this.video.src);
      this.video.removeAttribute("src");
      this.video.load();
    }

    show(src, loop) {
      if (this.ended) return;
      URL.revokeObjectURL(this.video.src);
      Object.assign(this.video, { src, loop, onwaiting: loop ? null : () => this.leaveHole() });
      this.resume();
    }

    // From a disk, in a browser that can't join pieces, and while the first piece can't be had.
    loop() {
      if (!this.video.src || !this.video.loop || this.video.error) this.show(new URL("loop.mp4", this.folder), true);
    }

    async stream() {
      if (!Source || this.folder.protocol === "file:") return;
      const list = await download(new URL("pieces.json", this.folder), { cache: "no-cache" });
      const { type, fps, groups } = JSON.parse(await list.text());
      const source = new Source(), pieces = new Pieces(groups, this.folder);
      let [piece] = (pieces.ready = groups.shift());
      piece.shown = ++pieces.turn;
      await pieces.fetch(piece.fragments[0]);
      this.show(URL.createObjectURL(source), false);
      await once(source, "sourceopen");
      Object.assign(this, { fps, frames: 0, buffer: source.addSourceBuffer(type) });

      for (const fragment of piece.fragments) {
        await pieces.fetch(fragment);
        await this.append(fragment);
        // Nothing competes with the first fragment for the network.
        await Promise.race([this.video.currentTime || once(this.video, "timeupdate"), sleep(500)]);
      }
      while (!this.ended) {
        pieces.fetchMore();
        await this.room();
        piece = pieces.after(piece);
        for (const fragment of piece.fragments) {
          await this.room();
          await this.append(fragment);
        }
      }
    }

    get ahead() {
      return this.frames / this.fps - this.video.currentTime;
    }

    async room() {
      const least = Math.max(AHEAD, AHEAD_FRAMES / this.fps);
      while (this.ahead > least * Math.max(1, this.video.playbackRate)) await once(this.video, "timeupdate");
    }

    async append({ blob, frames }) {
      const { buffer, video } = this, data = await blob.arrayBuffer();
      if (buffer.buffered.length && buffer.buffered.start(0) < video.currentTime - 2 * BEHIND) {
        buffer.remove(0, video.currentTime - BEHIND);
        await once(buffer, "updateend");
      }
      buffer.timestampOffset = this.frames / this.fps; // from a count of frames, so that no rounding adds up
      buffer.appendBuffer(data);
      await once(buffer, "updateend");
      this.frames += frames;
    }

    // A managed source may drop what was appended, such as while the page is hidden.
    leaveHole() {
      const { buffered, currentTime } = this.video;
      for (let index = 0; index < buffered.length; index++) {
        if (buffered.start(index) <= currentTime + 0.1 && currentTime + 0.5 < buffered.end(index)) return;
      }
      if (this.ahead > Math.max(1, AHEAD_FRAMES / this.fps)) this.video.currentTime += this.ahead;
    }
  }

  class Scene extends HTMLElement {
    static observedAttributes = ["src", "paused"];
    #video = document.createElement("video");
    #playback = null;
    #onScreen = false;
    #observer = new IntersectionObserver((entries) => {
      this.#onScreen = entries.at(-1).isIntersecting;
      this.#update();
    });

    constructor() {
      super();
      const style = Object.assign(document.createElement("style"), { textContent: STYLE });
      // Safari opens a managed source only with remote playback off.
      Object.assign(this.#video, { muted: true, playsInline: true, disableRemotePlayback: true, ariaHidden: "true" });
      this.attachShadow({ mode: "open" }).append(style, this.#video);
    }

    get #folder() {
      const source = this.getAttribute("src");
      return source ? new URL(source.replace(/\/?$/, "/"), document.baseURI) : new URL(".", HOME ?? document.baseURI);
    }

    connectedCallback() {
      this.#video.poster = new URL("poster.jpg", this.#folder);
      this.#observer.observe(this);
      document.addEventListener("visibilitychange", this.#update);
      calm.addEventListener("change", this.#update);
    }

    disconnectedCallback() {
      this.#observer.disconnect();
      document.removeEventListener("visibilitychange", this.#update);
      calm.removeEventListener("change", this.#update);
      this.#onScreen = false;
      this.#stop();
    }

    attributeChangedCallback(name) {
      if (name === "src") {
        this.#stop();
        this.#video.poster = new URL("poster.jpg", this.#folder);
      }
      this.#update();
    }

    #stop() {
      this.#playback?.end();
      this.#playback = null;
    }

    // Nothing but the poster is fetched until it is to move.
    #update = () => {
      if (!this.#onScreen || document.hidden || calm.matches || this.hasAttribute("paused")) this.#video.pause();
      else if (!this.#playback) this.#playback = new Playback(this.#video, this.#folder, this.#update);
      else if (this.#video.src) this.#video.play().catch(() => {}); // where that is refused, the poster stays
    };
  }

  customElements.define("unstill-scene", Scene);
})();
