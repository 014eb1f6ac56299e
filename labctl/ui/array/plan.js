// The elements from above, from the front or from the side. From above, +x is up and +y is left, as in the polar plot.
const SIDES = {
  top: { right: "y", sign: -1, up: "x" },
  front: { right: "y", sign: 1, up: "z" },
  side: { right: "x", sign: 1, up: "z" },
};
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const MARGIN_PX = 56, HANDLE_PX = 40, TURN_STEP_DEG = 5, SEND_EVERY_MS = 120;

const roundStep = (least) => {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * [1, 2.5, 5, 10].find((factor) => factor * decade >= least);
};

export default {
  props: { places: Array, selected: Number, unit: String, side: String, least: Number, fixed: Boolean },
  emits: ["chosen", "moved", "added", "removed"],
  data: () => ({ width: 400, height: 300, drag: null, handlePx: HANDLE_PX }),
  template: `
    <svg class="plan" :class="{ fixed }" role="group" aria-label="Layout of the elements" @dblclick="add"
        @pointermove="move" @pointerup="drop" @pointercancel="drop">
      <g v-for="line in lines.across">
        <line :class="{ zero: !line.value }" :x1="line.px" :x2="line.px" y1="0" :y2="height - 18" />
        <text :x="line.px" :y="height - 5" text-anchor="middle">{{ line.value }}</text>
      </g>
      <g v-for="line in lines.upward">
        <line :class="{ zero: !line.value }" x1="34" :x2="width" :y1="line.px" :y2="line.px" />
        <text x="30" :y="line.px + 4" text-anchor="end">{{ line.value }}</text>
      </g>
      <text class="axis" x="38" y="13">↑ {{ axes.up }} ({{ unit }})</text>
      <text class="axis" :x="width - 4" :y="height - 24" text-anchor="end">
        {{ axes.sign < 0 ? "← " : "" }}{{ axes.right }} ({{ unit }}){{ axes.sign > 0 ? " →" : "" }}</text>
      <g v-for="dot in dots" :key="dot.row" class="element" :class="{ selected: dot.row === selected, off: !dot.on }"
          :transform="'translate(' + dot.px + ')'">
        <path v-if="side === 'top'" class="beam" :transform="'rotate(' + -dot.beam + ')'"
          :d="'M-5 ' + -(radius - 1) + 'L0 ' + -(radius + 8) + 'L5 ' + -(radius - 1) + 'Z'" />
        <circle :r="radius" tabindex="0" role="button" :aria-label="'Element ' + (dot.row + 1)"
          @pointerdown="grab($event, dot, false)" @keydown="key($event, dot)" @dblclick.stop />
        <text v-if="radius > 7" y="3.5" text-anchor="middle">{{ dot.row + 1 }}</text>
      </g>
      <g v-if="chosen && side === 'top' && !fixed" class="handle"
          :transform="'translate(' + chosen.px + ') rotate(' + -chosen.beam + ')'">
        <line :y1="-radius - 8" :y2="-handlePx" />
        <circle :cy="-handlePx" r="7" aria-label="Turn the element"
          @pointerdown="grab($event, chosen, true)" @dblclick.stop />
      </g>
    </svg>`,
  mounted() {
    this.observer = new ResizeObserver(([{ contentRect: box }]) => {
      if (box.width) [this.width, this.height] = [box.width, box.height];
    });
    this.observer.observe(this.$el);
  },
  unmounted() {
    this.observer.disconnect();
  },
  computed: {
    axes() {
      return SIDES[this.side];
    },
    // It holds still during a drag.
    frame() {
      if (this.drag) return this.drag.frame;
      const [across, upward] = [this.axes.right, this.axes.up].map((axis) => {
        const values = this.places.length ? this.places.map((place) => place[axis]) : [0];
        const [low, high] = [Math.min(...values), Math.max(...values)];
        return { middle: (low + high) / 2, span: Math.max(high - low, this.least) };
      });
      const room = (px) => Math.max(px - 2 * MARGIN_PX, 40);
      const scale = Math.min(room(this.width) / across.span, room(this.height) / upward.span);
      const grid = roundStep(38 / scale), snap = roundStep(grid / 10.01);
      return { across: across.middle, upward: upward.middle, scale, grid, snap };
    },
    // Small enough that most neighbours do not overlap.
    radius() {
      const pixels = this.places.map((place) => this.toPixels(place[this.axes.right], place[this.axes.up]));
      const gaps = pixels.map(([x, y]) =>
        Math.min(24, ...pixels.map((other) => Math.hypot(other[0] - x, other[1] - y)).filter((gap) => gap >= 1)));
      return Math.max(4, (gaps.sort((a, b) => a - b)[gaps.length >> 1] ?? 24) / 2);
    },
    // Of elements that lie behind each other, the selected one is drawn.
    dots() {
      const all = this.places.map((given) => {
        const place = given.row === this.drag?.row ? { ...given, ...this.drag.to } : given;
        return { ...place, px: this.toPixels(place[this.axes.right], place[this.axes.up]) };
      });
      const chosen = all.find((dot) => dot.row === this.selected);
      const hides = (dot) => dot !== chosen && Math.hypot(dot.px[0] - chosen.px[0], dot.px[1] - chosen.px[1]) < 1;
      return chosen ? all.filter((dot) => !hides(dot)) : all;
    },
    chosen() {
      return this.dots.find((dot) => dot.row === this.selected);
    },
    lines() {
      const { across, upward, grid } = this.frame;
      const values = (middle) =>
        Array.from({ length: 61 }, (_, n) => +((Math.round(middle / grid) + n - 30) * grid).toPrecision(6));
      return {
        across: values(across).map((value) => ({ value, px: this.toPixels(value, 0)[0] }))
          .filter((line) => line.px > 40 && line.px < this.width - 12),
        upward: values(upward).map((value) => ({ value, px: this.toPixels(0, value)[1] }))
          .filter((line) => line.px > 20 && line.px < this.height - 22),
      };
    },
  },
  methods: {
    toPixels(right, up) {
      const { across, upward, scale } = this.frame;
      return [this.width / 2 + 12 + this.axes.sign * (right - across) * scale, this.height / 2 - 6 - (up - upward) * scale];
    },
    pointer(event) {
      const box = this.$el.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    },
    placeAt([x, y]) {
      const { scale, snap } = this.frame, [x0, y0] = this.toPixels(0, 0);
      const snapped = (px) => Math.round(px / scale / snap) * snap;
      return { [this.axes.right]: snapped(this.axes.sign * (x - x0)), [this.axes.up]: snapped(y0 - y) };
    },
    grab(event, dot, turns) {
      this.$emit("chosen", dot.row);
      if (this.fixed || event.button) return;
      event.target.setPointerCapture(event.pointerId);
      const [from, gesture] = [this.pointer(event), Math.random()];
      this.drag = { row: dot.row, centre: dot.px, from, turns, gesture, frame: this.frame, to: null, sent: null, resting: false };
    },
    move(event) {
      const drag = this.drag;
      if (!drag) return;
      const [x, y] = this.pointer(event), [dx, dy] = [x - drag.from[0], y - drag.from[1]];
      if (!drag.to && Math.hypot(dx, dy) < 4) return;
      const beam = (Math.atan2(drag.centre[0] - x, drag.centre[1] - y) * 180) / Math.PI;
      drag.to = drag.turns
        ? { beam: Math.round(beam / TURN_STEP_DEG) * TURN_STEP_DEG }
        : this.placeAt([drag.centre[0] + dx, drag.centre[1] + dy]);
      if (!drag.resting) this.sendDrag(drag);
    },
    // Each message costs a pattern. So a place is sent once, and after a rest the newest place follows.
    sendDrag(drag) {
      drag.resting = Boolean(drag.to) && JSON.stringify(drag.to) !== drag.sent;
      if (!drag.resting) return;
      drag.sent = JSON.stringify(drag.to);
      this.send(drag);
      setTimeout(() => drag === this.drag && this.sendDrag(drag), SEND_EVERY_MS);
    },
    drop() {
      if (this.drag) this.sendDrag(this.drag);
      this.drag = null;
    },
    send({ row, to, gesture }) {
      Object.assign(this.places.find((place) => place.row === row) ?? {}, to);
      this.$emit("moved", { row, to, gesture });
    },
    add(event) {
      if (!this.fixed) this.$emit("added", this.placeAt(this.pointer(event)));
    },
    key(event, dot) {
      if (this.fixed) return;
      if (event.key === "Delete") this.$emit("removed", dot.row);
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      const [right, up] = ARROWS[event.key], axis = right ? this.axes.right : this.axes.up;
      const to = { [axis]: dot[axis] + (right * this.axes.sign + up) * this.frame.snap };
      this.send({ row: dot.row, to, gesture: null });
    },
  },
};
