<template>
  <section class="panel">
    <h2 id="round">{{ title }}</h2>
    <p id="status" role="status">{{ status }}</p>
    <div class="scroll">
      <table id="players">
        <thead>
          <tr>
            <th>agent</th>
            <th class="figure">{{ cost_label }}</th>
            <th class="figure">if all were truthful</th>
            <th class="figure">regret</th>
            <th>reports</th>
          </tr>
        </thead>
        <tbody>
          <tr v-for="(row, i) in rows" :key="i">
            <td>{{ row.agent }}</td>
            <td class="figure">{{ row.cost }}</td>
            <td class="figure">{{ row.truthful }}</td>
            <td class="figure">{{ row.regret }}</td>
            <td class="ranking"><span class="tag" :class="{ lie: row.lying }">{{ row.lying ? "lie" : "truth" }}</span> {{ row.report }}</td>
          </tr>
        </tbody>
      </table>
    </div>
    <p class="hint" v-if="note">{{ note }}</p>
  </section>
</template>
