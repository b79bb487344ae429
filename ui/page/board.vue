<template>
  <div>
    <p class="message bad" role="alert" v-if="fault">{{ fault }}</p>
    <div class="scores" v-if="board" aria-live="polite">
      <div v-for="score in board.scores" :key="score.id" :id="score.id" class="score" :class="score.tone">
        <span class="value">{{ score.value }}</span>
        <span class="label">{{ score.label }}</span>
        <span class="remark">{{ score.remark }}</span>
      </div>
    </div>

    <div class="board">
      <section class="panel">
        <h2>Your report</h2>
        <p class="hint">{{ table.words.task }}</p>
        <ol id="report" class="report">
          <li v-for="(chore, place) in report" :key="chore" draggable="true"
              :class="{ yours: holds(table.you, chore), gone: isGone(chore), target: over === place }"
              @dragstart="grab(chore, $event)" @dragover.prevent="over = dragged === null ? null : place"
              @drop.prevent="drop(place)" @dragend="dragged = over = null">
            <span class="place">{{ place + 1 }}</span>
            <span class="name" :title="table.chores[chore]">{{ table.chores[chore] }}</span>
            <span class="tag" v-if="holds(table.you, chore)">yours</span>
            <span class="tag lie" v-if="!table.allowed[table.you][chore]">conflict</span>
            <span class="tag" v-else-if="board && board.chances">{{ board.chances[chore] }} yours</span>
            <span class="price" v-if="table.allowed[table.you][chore]">{{ table.words.price }} {{ table.costs[table.you][chore] }}</span>
            <button :aria-label="'Move ' + table.chores[chore] + ' up'" :aria-disabled="String(place === 0)"
                    @click="nudge(chore, -1, $event)">↑</button>
            <button :aria-label="'Move ' + table.chores[chore] + ' down'" :aria-disabled="String(place === report.length - 1)"
                    @click="nudge(chore, 1, $event)">↓</button>
          </li>
        </ol>
        <div class="actions">
          <button class="button primary" @click="ask">Find the best lie</button>
          <button class="button" :disabled="board && board.truthful" @click="tell_truth()">Back to the truth</button>
        </div>
        <div id="verdict" ref="verdict" class="message" :class="board.verdict.tone" role="status" v-if="board && board.verdict">
          <strong>{{ board.verdict.headline }}</strong> {{ board.verdict.detail }}
        </div>
      </section>

      <section class="panel" v-if="board && board.turns.length">
        <h2>The picks, turn by turn</h2>
        <p class="hint">{{ board.rule }}</p>
        <div class="actions">
          <button class="button" @click="turn = replaying ? played + 1 : 0">
            {{ replaying ? "Next turn" : "Replay step by step" }}
          </button>
          <button class="button" v-if="replaying" @click="turn = null">Show all</button>
        </div>
        <table id="turns">
          <thead><tr><th>Turn</th><th>Who</th><th>Gets</th><th v-if="!board.truthful">With the truth</th></tr></thead>
          <tbody>
            <tr v-for="(turn, t) in board.turns" :key="t" :class="{ yours: turn.agent === table.you, later: t >= played }">
              <td>{{ t + 1 }}</td>
              <td>{{ who(turn.agent) }}</td>
              <td :class="{ changed: turn.chore !== turn.truthful }">{{ t < played ? picked(turn.agent, turn.chore) : "?" }}</td>
              <td v-if="!board.truthful" class="quiet">{{ t < played ? picked(turn.agent, turn.truthful) : "?" }}</td>
            </tr>
          </tbody>
        </table>
      </section>

      <section class="panel" v-else-if="board && board.lottery">
        <h2>Expectation and single draws</h2>
        <p class="hint">{{ board.rule }}</p>
        <table id="draws">
          <thead><tr><th>Draw</th><th>You get</th><th class="figure">Its {{ table.words.measure }}</th><th class="figure">With the truth</th></tr></thead>
          <tbody>
            <tr v-for="row in board.lottery.draws" :key="row.number">
              <td>{{ row.number }}</td><td>{{ row.bundle }}</td>
              <td class="figure" :class="row.tone">{{ row.cost }}</td><td class="figure">{{ row.truthful }}</td>
            </tr>
          </tbody>
          <tfoot>
            <tr id="mean">
              <th colspan="2">Mean of {{ board.lottery.count }} draws</th>
              <td class="figure" v-for="mean in board.lottery.means">{{ mean }}</td>
            </tr>
            <tr id="expectation" class="yours">
              <th colspan="2">Expectation ({{ board.lottery.exact ? "exact" : "estimated" }})</th>
              <td class="figure" v-for="cost in board.lottery.expected">{{ cost }}</td>
            </tr>
          </tfoot>
        </table>
        <div class="actions">
          <button class="button" :disabled="!can_draw" @click="draw(1)">Draw once</button>
          <button class="button" :disabled="!can_draw" @click="draw(100)">Draw 100 times</button>
        </div>
        <p id="hindsight" class="hint">{{ board.lottery.remark }}</p>
      </section>

      <section class="panel" v-else-if="board">
        <h2>Who gets what</h2>
        <p class="hint">{{ board.rule || "This mechanism has no turns: it allocates everything at once." }}</p>
        <table id="bundles">
          <tr v-for="(name, i) in table.agents" :key="i" :class="{ yours: i === table.you }">
            <td>{{ who(i) }}</td>
            <td>{{ table.chores.filter((_, j) => holds(i, j)).join(", ") || "nothing" }}</td>
          </tr>
        </table>
      </section>

      <section class="panel">
        <h2>True {{ table.words.measure }}s</h2>
        <p class="hint">
          {{ table.words.legend }}
          <template v-if="board && board.held">A frame shows who gets the {{ table.words.item }}.</template>
        </p>
        <div class="scroll">
          <table id="costs" class="costs">
            <thead><tr><td></td><th v-for="(name, i) in table.agents" :key="i" :class="{ yours: i === table.you }">{{ who(i) }}</th><th v-if="hasCopies">copies</th></tr></thead>
            <tbody>
              <tr v-for="(chore, j) in table.chores" :key="j">
                <th :title="chore">{{ chore }}</th>
                <td v-for="(row, i) in table.costs" :key="i" :class="{ yours: i === table.you }">
                  <span v-if="table.allowed[i][j]" :class="{ framed: holds(i, j) }">{{ row[j] }}</span>
                  <span v-else class="barred" title="conflict">×</span>
                </td>
                <td v-if="hasCopies" class="rule">{{ table.copies[j] }}</td>
              </tr>
              <tr v-for="(row, name) in table.of_agents" :key="name" class="rule">
                <th>{{ name }}</th>
                <td v-for="(amount, i) in row" :key="i" :class="{ yours: i === table.you }"><span>{{ amount }}</span></td>
              </tr>
            </tbody>
          </table>
        </div>
        <p id="leftovers" v-if="board && board.leftovers && !replaying">{{ board.leftovers }}</p>
        <div class="others">
          <p v-for="(ranking, i) in table.rankings" :key="i" v-if="i !== table.you">
            <strong>{{ table.agents[i] }}</strong> reports
            <span v-for="chore in ranking" :key="chore" class="chip" :class="{ gone: isGone(chore) }">{{ table.chores[chore] }}</span>
          </p>
        </div>
        <p class="hint">{{ table.words.share }}</p>
      </section>
    </div>
  </div>
</template>

<script>
module.exports = {
  data: () => ({ turn: null, dragged: null, over: null }),
  computed: {
    played() {
      return this.turn === null ? Infinity : this.turn;
    },
    replaying() {
      return Boolean(this.board) && this.played < this.board.turns.length;
    },
    hasCopies() {
      return this.table.copies.some((count) => count > 1);
    },
  },
  updated() {
    if (this.asking) this.showVerdict();
  },
  watch: {
    report() {
      this.turn = null;
      // Moving a row takes the keyboard's focus from its arrow.
      const arrow = this.arrow;
      this.arrow = null;
      if (arrow) this.$nextTick(() => arrow.focus({ preventScroll: true }));
    },
  },
  methods: {
    who(agent) {
      return this.table.agents[agent] + (agent === this.table.you ? " (you)" : "");
    },
    picked(agent, chore) {
      const price = agent === this.table.you ? `, ${this.table.words.price} ${this.table.costs[agent][chore]}` : "";
      return this.table.chores[chore] + price;
    },
    takers(chore) {
      const taken = this.board.turns.slice(0, this.played).filter((turn) => turn.chore === chore);
      return taken.map((turn) => turn.agent);
    },
    holds(agent, chore) {
      if (this.replaying) return this.takers(chore).includes(agent);
      return Boolean(this.board && this.board.held && this.board.held[agent][chore]);
    },
    isGone(chore) {
      return this.replaying && this.takers(chore).length >= this.table.copies[chore];
    },
    ask() {
      this.asking = true;
      this.find_lie();
      this.showVerdict();
    },
    // Below a long report, the answer would appear out of sight.
    showVerdict() {
      if (!this.$refs.verdict) return;
      this.asking = false;
      this.$refs.verdict.scrollIntoView({ block: "nearest" });
    },
    nudge(chore, by, event) {
      this.arrow = event.currentTarget;
      this.move({ chore, by });
    },
    grab(chore, event) {
      this.dragged = chore;
      event.dataTransfer.setData("text/plain", ""); // Firefox drags nothing without it
    },
    drop(place) {
      if (this.dragged !== null) this.move({ chore: this.dragged, by: place - this.report.indexOf(this.dragged) });
    },
  },
};
</script>
