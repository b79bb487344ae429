<template>
  <div>
    <header class="masthead">
      <h1>chorelab <span>Can you lie your way {{ options.items === "chores" ? "out of the chores" : "to a better bundle" }}?</span></h1>
      <nav aria-label="View">
        <button :aria-pressed="String(view === 'one')" @click="show('one')">You play</button>
        <button :aria-pressed="String(view === 'everyone')" @click="show('everyone')">Everyone plays</button>
      </nav>
    </header>

    <div class="setup">
      <div class="field">
        <label for="mechanism">Mechanism</label>
        <select id="mechanism" :value="choice.mechanism" @change="set('mechanism', $event.target.value)">
          <option v-for="name in options.mechanisms" :key="name" :value="name">{{ name }}</option>
        </select>
      </div>
      <div class="field" v-if="choice.mechanism === 'picking-sequence'">
        <label for="order">Picking order</label>
        <input id="order" size="12" :value="choice.order" @change="set('order', $event.target.value)">
      </div>
      <div class="field">
        <label for="items">To share</label>
        <select id="items" :disabled="options.items_from_file" @change="set('items', $event.target.value)"
                :title="options.items_from_file ? 'The file or its reading options say so.' : null">
          <option v-for="(title, key) in options.kinds" :key="key" :value="key" :selected="key === options.items">{{ title }}</option>
        </select>
      </div>
      <div class="field">
        <label for="table">{{ plural(options.words.measure) }}</label>
        <select id="table" @change="set('table', $event.target.value)">
          <option v-for="table in options.tables" :key="table.key" :value="table.key"
                  :selected="table.key === choice.table">{{ table.title }}</option>
        </select>
      </div>
      <template v-if="options.generated">
        <div class="field">
          <label for="agents">Agents</label>
          <select id="agents" :value="choice.n_agents" @change="set('n_agents', +$event.target.value)">
            <option v-for="n in options.max_agents - 1" :key="n" :value="n + 1">{{ n + 1 }}</option>
          </select>
        </div>
        <div class="field">
          <label for="chores">{{ plural(options.words.item) }}</label>
          <select id="chores" :value="choice.n_chores" @change="set('n_chores', +$event.target.value)">
            <option v-for="m in options.max_chores - 1" :key="m" :value="m + 1">{{ m + 1 }}</option>
          </select>
        </div>
        <div class="field">
          <label for="seed">Table no.</label>
          <input id="seed" type="number" min="0" max="9999" :value="choice.seed" @change="set('seed', seed($event.target))">
        </div>
      </template>
      <div class="field" v-if="view === 'one' && options.agents.length">
        <label for="agent">You are</label>
        <select id="agent" @change="set('agent', +$event.target.value)">
          <option v-for="(name, i) in options.agents" :key="i" :value="i" :selected="i === choice.agent">{{ name }}</option>
        </select>
      </div>
      <div class="field wide" v-if="choice.table === 'upload'">
        <label for="reading">Reading options and rules</label>
        <input id="reading" placeholder="such as --copies 2 --conflicts x" :value="choice.reading"
               autocapitalize="off" spellcheck="false" @change="set('reading', $event.target.value)">
      </div>
      <div class="field upload">
        <span class="hint">CSV, Excel, ods, JSON or PrefLib; {{ options.limits }}</span>
        <button class="button" @click="$refs.file.click()">Load your own table</button>
        <input ref="file" type="file" hidden @change="send($event.target)">
      </div>
    </div>

    <p id="fault" class="message bad spaced" role="alert" v-if="fault">{{ fault }}</p>
    <p id="notes" class="message spaced" v-if="notes.length">{{ notes.join(" ") }}</p>
    <div class="reading" v-if="choice.table === 'upload'">
      <details id="understood" v-if="understood" open>
        <summary>How the file was understood</summary>
        <p>{{ understood.overview }}</p>
        <table v-if="understood.columns.length">
          <thead><tr><th>Columns</th><th>Role</th><th>Headings</th></tr></thead>
          <tbody><tr v-for="(row, i) in understood.columns" :key="i"><td v-for="cell in row">{{ cell }}</td></tr></tbody>
        </table>
      </details>
      <details id="flags">
        <summary>All the options that you can type</summary>
        <table>
          <tr v-for="flag in options.flags" :key="flag.usage"><th>{{ flag.usage }}</th><td>{{ flag.help }}</td></tr>
        </table>
      </details>
    </div>
  </div>
</template>

<script>
module.exports = {
  methods: {
    plural(noun) {
      return noun[0].toUpperCase() + noun.slice(1) + "s";
    },
    set(key, value) {
      this.choose({ key, value });
    },
    seed(input) {
      input.value = Math.min(Math.max(Math.round(+input.value) || 0, 0), +input.max);
      return +input.value;
    },
    async send(input) {
      const file = input.files[0];
      if (!file) return;
      // One byte past the limit is enough for the server to refuse the file.
      const content = await file.slice(0, this.options.max_bytes + 1).arrayBuffer();
      input.value = ""; // so that the same file can be loaded again once it is mended
      this.upload(file.name, [content]);
    },
  },
};
</script>
