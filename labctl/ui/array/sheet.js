// A table of text fields. One component for all of them, because 64 rows of separate fields would be slow.
export default {
  props: { noun: String, columns: Array, rows: Array, selected: Number, switches: Boolean },
  emits: ["typed", "chosen", "switched", "removed"],
  // What is being typed must outlast a redraw from the server.
  data: () => ({ typing: null }),
  template: `
    <div class="sheet"><table>
      <thead><tr>
        <th class="narrow"></th><th v-if="switches" class="narrow">On</th>
        <th v-for="column in columns" :key="column.key">{{ column.title }} <small v-if="column.unit">({{ column.unit }})</small></th>
        <th class="narrow"></th>
      </tr></thead>
      <tbody v-for="(row, at) in rows" :key="at" :class="{ selected: at === selected, off: !row.on }"
          v-memo="[JSON.stringify(row), columnKeys, at === selected, typing?.row === at && typing]">
        <tr @focusin="at === selected || $emit('chosen', at)">
          <th @click="$emit('chosen', at)">{{ at + 1 }}</th>
          <td v-if="switches"><input type="checkbox" :checked="row.on" :aria-label="label(at, 'On')"
            @change="$emit('switched', { row: at, on: $event.target.checked })"></td>
          <td v-for="(column, place) in columns" :key="column.key">
            <input type="text" spellcheck="false" autocomplete="off" :placeholder="column.default"
              :aria-label="label(at, column.title)" :aria-invalid="row.bad.includes(column.key)"
              :value="isTyping(at, column.key) ? typing.text : row.cells[place]"
              @input="typing = { row: at, key: column.key, text: $event.target.value }"
              @blur="send(at, place)" @keydown.enter="send(at, place)" @keydown.esc="typing = null">
          </td>
          <td><button :aria-label="'Remove ' + noun + ' ' + (at + 1)" title="Remove"
            @click="$emit('removed', at)">×</button></td>
        </tr>
        <tr v-for="fault in row.faults" class="fault">
          <td></td><td :colspan="columns.length + 1 + switches" role="alert">{{ fault }}</td>
        </tr>
      </tbody>
    </table></div>`,
  computed: {
    columnKeys() {
      return JSON.stringify(this.columns);
    },
  },
  watch: {
    selected(at) {
      this.$nextTick(() => {
        const row = this.$el.querySelectorAll("tbody")[at];
        if (!row) return;
        const [frame, box] = [this.$el.getBoundingClientRect(), row.getBoundingClientRect()];
        this.$el.scrollTop += Math.max(box.bottom - frame.bottom, 0) + Math.min(box.top - frame.top - 30, 0);
      });
    },
  },
  methods: {
    label(at, title) {
      return `${title} of ${this.noun} ${at + 1}`;
    },
    isTyping(at, key) {
      return this.typing?.row === at && this.typing.key === key;
    },
    send(at, place) {
      if (!this.typing) return;
      this.rows[at].cells[place] = this.typing.text;
      this.$emit("typed", this.typing);
      this.typing = null;
    },
  },
};
