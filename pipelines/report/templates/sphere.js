// A 3-D pattern to turn. It takes the place of the fixed picture on screen only, and only once it is drawn.
for (const canvas of document.querySelectorAll("canvas[data-sphere]")) {
  const sphere = JSON.parse(canvas.dataset.sphere);
  const pen = canvas.getContext("2d");
  if (!pen) continue;
  // The drawing is laid out in these units, whatever the size of the canvas.
  const WIDTH = 355, HEIGHT = 280, CENTRE = [150, 143], RADIUS = 98, AXIS = 1.15;
  const INK = "#1b2430", MUTED = "#566170", ALERT = "#a33c00", RADIANS = Math.PI / 180;
  const facets = facetsOf(sphere);
  let [up, around] = sphere.view, held = null, waiting = false;

  function facetsOf({ nodes, columns, scale, colours }) {
    const bytes = new DataView(Uint8Array.from(atob(nodes), (letter) => letter.charCodeAt(0)).buffer);
    // x, y, z and the place on the colour scale, which is negative where nothing was measured.
    const node = (n) => [0, 1, 2, 3].map((k) => bytes.getInt16(8 * n + 2 * k, true) / scale);
    const found = [];
    for (let n = 0; n + columns + 1 < bytes.byteLength / 8; n++) {
      const corners = [n, n + 1, n + columns + 1, n + columns].map(node);
      if ((n + 1) % columns === 0 || corners.some((corner) => corner[3] < 0)) continue;
      const mean = [0, 1, 2, 3].map((k) => corners.reduce((sum, corner) => sum + corner[k] / 4, 0));
      const [a, b] = [0, 1].map((c) => [0, 1, 2].map((k) => corners[c + 2][k] - corners[c][k]));
      const normal = [0, 1, 2].map((k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]);
      const colour = colours[Math.round(mean[3] * (colours.length - 1))];
      found.push({ corners, mean, colour, normal: normal.map((part) => part / (Math.hypot(...normal) || 1)) });
    }
    return found;
  }

  function write(text, x, y, { align = "center", size = 9, colour = MUTED, weight = "", room } = {}) {
    Object.assign(pen, { font: `${weight} ${size}px "DejaVu Sans", sans-serif`, fillStyle: colour, textAlign: align });
    pen.fillText(text, x, y, room);
  }

  function drawSurface() {
    const [a, e] = [around * RADIANS, up * RADIANS];
    const right = [-Math.sin(a), Math.cos(a), 0];
    const top = [-Math.sin(e) * Math.cos(a), -Math.sin(e) * Math.sin(a), Math.cos(e)];
    const eye = [Math.cos(e) * Math.cos(a), Math.cos(e) * Math.sin(a), Math.sin(e)];
    const dot = (p, q) => p[0] * q[0] + p[1] * q[1] + p[2] * q[2];
    const flat = (p) => [CENTRE[0] + RADIUS * dot(p, right), CENTRE[1] - RADIUS * dot(p, top)];
    const along = (axis, length) => [0, 1, 2].map((k) => (k === axis ? length : 0));
    const parts = [...facets];
    // Axes are drawn in short pieces, so that the surface hides what lies behind it.
    for (let axis = 0; axis < 3; axis++) {
      for (let step = 0; step < 40; step++) {
        const corners = [step, step + 1].map((end) => along(axis, (AXIS * end) / 40));
        parts.push({ corners, mean: corners[0] });
      }
    }
    for (const part of parts) part.depth = dot(part.mean, eye);
    pen.lineJoin = "bevel";
    pen.lineWidth = 0.7;
    for (const { corners, colour, normal } of parts.sort((p, q) => p.depth - q.depth)) {
      const light = colour && 0.72 + 0.28 * Math.abs(dot(normal, eye));
      pen.fillStyle = pen.strokeStyle = colour ? `rgb(${colour.map((part) => Math.round(part * light))})` : MUTED;
      pen.beginPath();
      for (const corner of corners) pen.lineTo(...flat(corner));
      pen.closePath();
      pen.fill();
      pen.stroke();
    }
    [..."xyz"].forEach((name, axis) => {
      const [x, y] = flat(along(axis, AXIS + 0.05));
      // The name of an axis that points away would seem to lie on the near side of the surface.
      if (eye[axis] > -0.2 || Math.hypot(x - CENTRE[0], y - CENTRE[1]) > RADIUS) write(name, x, y, { size: 10, colour: INK });
    });
  }

  function drawScale() {
    const [x, top, height] = [300, 50, 185], [low, high] = sphere.limits;
    const shades = pen.createLinearGradient(0, top + height, 0, top);
    sphere.colours.forEach((colour, n, all) => shades.addColorStop(n / (all.length - 1), `rgb(${colour})`));
    pen.fillStyle = shades;
    pen.fillRect(x, top, 10, height);
    for (const [level, text] of sphere.ticks) {
      write(text, x + 14, top + (height * (high - level)) / (high - low), { align: "left" });
    }
    write(sphere.unit, x + 5, top - 12, { colour: INK });
  }

  function draw() {
    waiting = false;
    const zoom = ((canvas.clientWidth || WIDTH) * devicePixelRatio) / WIDTH;
    Object.assign(canvas, { width: Math.round(WIDTH * zoom), height: Math.round(HEIGHT * zoom) });
    pen.scale(zoom, zoom);
    pen.textBaseline = "middle";
    drawSurface();
    drawScale();
    const room = WIDTH - (sphere.simulated ? 90 : 16);
    write(sphere.title, 8, 13, { align: "left", size: 11.8, colour: INK, weight: "bold", room });
    if (sphere.simulated) write("SIMULATED", WIDTH - 12, 13, { align: "right", size: 8.3, colour: ALERT, weight: "bold" });
    write(sphere.note, WIDTH / 2, HEIGHT - 9, { room: WIDTH - 16 });
    canvas.dataset.view = `${Math.round(up)} ${Math.round(around)}`;
  }

  function turnTo(newUp, newAround) {
    [up, around] = [Math.max(-90, Math.min(90, newUp)), ((newAround % 360) + 360) % 360];
    if (!waiting) requestAnimationFrame(draw);
    waiting = true;
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button === 0) canvas.setPointerCapture((held = event).pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (held?.pointerId !== event.pointerId) return;
    const degrees = 240 / canvas.clientWidth;
    turnTo(up + (event.clientY - held.clientY) * degrees, around - (event.clientX - held.clientX) * degrees);
    held = event;
  });
  canvas.addEventListener("lostpointercapture", () => (held = null));
  canvas.addEventListener("dblclick", () => turnTo(...sphere.view));
  canvas.addEventListener("keydown", (event) => {
    const view = {
      ArrowLeft: [up, around + 10],
      ArrowRight: [up, around - 10],
      ArrowUp: [up - 10, around],
      ArrowDown: [up + 10, around],
      Home: sphere.view,
    }[event.key];
    if (!view || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    turnTo(...view);
  });
  draw();
  canvas.closest("figure").classList.add("turns");
  new ResizeObserver(() => turnTo(up, around)).observe(canvas.parentElement);
}
